/* Typed access to a document, with messages that say how to mend it. Keys and choices are lists of words with
 * spaces between, and ignore letter case. */
#ifndef DOCUMENT_H
#define DOCUMENT_H

#include "base/vector.h"

typedef enum { SCALAR, LIST, MAP } EntryKind;

typedef struct Entry {
    EntryKind kind;
    Location location;
    const char *folder; /* that its paths are relative to */
    const char *key;    /* its own in a map, else that of its list */
    const char *value;  /* of a scalar */
    int count;
    struct Entry *first, *last, *next;
} Entry;

#define FOR_EACH(item, parent)                                                                               \
    for (Entry *item = (parent) ? (parent)->first : NULL; item; (item) = (item)->next)

Entry *expect(Entry *entry, EntryKind kind);     /* passes NULL on */
Entry *child(const Entry *map, const char *key); /* the very spelling comes first */
/* Whether its keys are names from the mesh's file, in which letter case can matter. */
bool has_mesh_names(const Entry *map);
noreturn void refuse_duplicate(const Entry *item, const Entry *first);
Entry *required(const Entry *map, const char *key);
Entry *only_keys(Entry *map, const char *keys); /* passes NULL on */
void not_both(const Entry *map, const char *key, const char *other);
int choice(Entry *entry, const char *words);
bool parse_number(const char *string, double *value);
double number(Entry *entry);
double number_or(const Entry *map, const char *key, double otherwise);
double positive_or(const Entry *map, const char *key, double otherwise);
int integer_or(const Entry *map, const char *key, int otherwise, int least, int most);
bool boolean(Entry *entry); /* false for NULL */
int number_list(Entry *entry, int least, int most, double *values);
void read_frame(const Entry *map, Cylinder *frame); /* replaces what it has: `axis` and `origin` */
const char *path_in(Entry *entry);
const char *checked_name(const char *name, Location location); /* fit for a column or a label */
/* Silences the kinds of warning that the map lists under `allow`. */
void read_allowances(const Entry *map);

/* A YAML file as a tree that knows its lines, built from libyaml's events within limits. In kept memory. */
Entry *parse_document(const char *path, const char *content);
Entry *load_document(const char *path, Location named_at);
void include_file(Entry *entry);                         /* a scalar becomes the document that it names */
void apply_setting(Entry *root, const char *assignment); /* key.path=value */
/* Whether two such keys, which differ only in letter case, name two things in the `mesh` that `owner` has. */
typedef bool NameTest(Entry *owner, const Entry *map, const char *key, const char *other);
/* The same for --set, where a key in another letter case may be a new one. */
void apply_users_setting(Entry *root, const char *assignment, NameTest *are_distinct);
void write_document(FILE *file, const Entry *root);

void write_scalar(FILE *file, const char *value); /* in quotes where it needs them */

/* Gives the root's key the value that `yaml` spells, as if it stood at `location`. */
void set_entry(Entry *root, const char *key, const char *yaml, Location location);

#endif
