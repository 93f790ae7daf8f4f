/* What a model supplies. All models share
 *
 *     xi = dev(stress) - alpha,   m = xi / |xi|,   f = |xi|^2 h(m) - k^2,   g = df/dstress = |xi| normal,
 *
 * and differ in h and in the law of their distortion z (r or A), which runs on d tau = |xi|^2 d lambda. */
#ifndef DDH_MODEL_H
#define DDH_MODEL_H

#include "ddh_material.h"
#include "return_map.h"
#include "tensor.h"
#include <stddef.h>

/* What depends on the kind of the distortion: none, second order or fourth order. */
typedef struct {
    int size;
    const ReturnMap *return_map;
    /* h, and normal = 2 h m + (the part of dh/dm across m). */
    double (*shape)(const DdhModel *model, const double m[6], const double alpha[6], const double *z,
                    double normal[6]);
    /* dz/dtau, and the resulting dh/dtau at fixed m, given dalpha/dtau. */
    double (*rates)(const DdhMaterial *material, const double m[6], const double alpha[6],
                    const double alpha_rate[6], const double *z, double *z_rate);
    double (*norm)(const double *z);
    /* The second-order tensor that shows z in results. */
    void (*as_tensor)(const double *z, const double alpha[6], double r[6]);
} Family;

typedef struct {
    double value, slope, curvature;
} Shape;

/* c = m : r after a time tau at fixed m. */
typedef struct {
    double c, by_start, by_tau;
} Evolved;

typedef struct {
    DdhCondition *items;
    int count;
} Conditions;

struct DdhModel {
    const char *name, *summary;
    const char *parameters[2];
    const Family *family;
    double (*decay_rate)(const DdhMaterial *material); /* b in dz/dtau = ... - b z */
    double (*limit)(const DdhMaterial *material);      /* |z| at the proportional limit */
    double convex_up_to;                               /* |z|, where the law can pass it; else 0 */
    /* Adds the model's own conditions, and returns the largest |z| that can occur. */
    double (*conditions)(const DdhMaterial *material, Conditions *list);

    /* For second_order: h(c), and the exact solution of the law for c. `fade` is that of b tau. */
    Shape (*shape)(double c);
    Evolved (*evolve)(const DdhMaterial *material, double start, double tau, Fade fade);
};

extern const Family second_order;

static inline void require(Conditions *list, DdhCondition condition)
{
    list->items[list->count++] = condition;
}

/* c' = -b (c - target): the law of every model whose r saturates. */
static inline Evolved relax(double start, double target, double b, Fade fade)
{
    const double c = target + (start - target) * fade.left;
    return (Evolved){c, fade.left, -b * (c - target)};
}

/* The paper's surface and parameters, which several models share. */
#define CUBIC_CONVEX_UP_TO 1.06768
Shape cubic_shape(double c);
double cubic_limit(const DdhMaterial *material);
double paper_decay_rate(const DdhMaterial *material);
void cubic_conditions(const DdhMaterial *material, Conditions *list);

static inline double shear_modulus(const DdhMaterial *material)
{
    return material->E / (2 * (1 + material->nu));
}

static inline double bulk_modulus(const DdhMaterial *material)
{
    return material->E / (3 * (1 - 2 * material->nu));
}

/* The strain increment that meets a mixed load on a material of constant stiffness. See mixed.c. */
bool mixed_increment(double stiffness[6][6], const double stress[6], unsigned stressed, const double load[6],
                     double increment[6]);

#endif
