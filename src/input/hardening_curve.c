/* Reads a card's tabulated hardening curve, k over the plastic strain p, from a list or from a file. A file
 * may have the total strain, and then p = strain - k / E. */
#include "input/input.h"

static const char FORM[] = "write [[p, k], ...], or the name of a file with those columns";
static const double SINGLE_PRECISION = 1e-6; /* the share by which k0 and the first k may differ */
static const double ELASTIC_P = 2e-6;        /* a row with no more plastic strain has not yielded */
static const double ROUNDING = 1e-12;        /* of p */
static const double PROOF_STRAIN = 0.0025;   /* up to which a stress below k0 counts as elastic */
static const double NOISE_OF_P = 5e-4;       /* a longer way back is an unloading */
static const double THINNING_LIMIT = 0.01;   /* of k: a larger error gets a warning */
/* A fall of k is noise if it is within this many standard deviations or within the least share of k, and
 * never if it passes the largest share. Fewer rows than MANY_ROWS cannot show their noise. */
static const double NOISY_FALL = 10, LEAST_FALL = 0.003, LARGEST_FALL = 0.15;
enum { MANY_ROWS = 50 };

static int most_points(void)
{
    int i = 0;
    while (strcmp(ddh_law_at(i)->section, "isotropic.curve") != 0) i++;
    return ddh_law_at(i)->rows;
}

/* ---- Which columns ---- */

/* The column whose label is `name`, or has the word `part` and lacks the word `other`; else -1. Of several,
 * the first that says "true" is taken, or else the first. */
static int column_labelled(const ColumnLabel *labels, int count, const char *name, const char *part,
                           const char *other)
{
    int found = -1;
    for (int i = 0; i < count; i++) {
        const Text label = lower_case(labels[i].texts[0]);
        const bool is_named = word_index(name, phrase("%.*s", (int)strcspn(label.s, " (["), label.s)) >= 0;
        if (!is_named && (!strstr(label.s, part) || strstr(label.s, other))) continue;
        if (strstr(label.s, "true")) return i;
        if (found < 0) found = i;
    }
    return found;
}

/* Where the card names no columns, the header may. Else they are the first two, after any unnamed index. */
static void choose_columns(const char *path, const char *content, Location location, ColumnRequest wanted[2])
{
    ColumnLabel labels[MAX_FILE_COLUMNS];
    const int count = read_all_labels(content, labels);
    const int first = count > 2 && !*labels[0].texts[0] && *labels[1].texts[0];
    int p = column_labelled(labels, count, "p peeq eps_p ep", "plastic", "stress");
    int k = column_labelled(labels, count, "k sigma sig", "stress", "strain");
    if (p < 0) p = k == first ? first + 1 : first;
    if (k < 0 || k == p) k = p == first + 1 ? first : first + 1;
    wanted[0] = (ColumnRequest){.name = keep_phrase("%d", p + 1), .location = location};
    wanted[1] = (ColumnRequest){.name = keep_phrase("%d", k + 1), .location = location};
    if ((count > 2 || p != 0) && p < count && k < count)
        say("%s: column %d (\"%.80s\") is taken as the plastic strain, and column %d (\"%.80s\") as k", path,
            p + 1, labels[p].texts[0], k + 1, labels[k].texts[0]);
}

/* ---- Which rows ---- */

typedef struct {
    LabTable table;
    double *p, *k; /* its columns */
    bool *is_kept;
    double modulus; /* the card's E, or 0 */
    bool is_total;  /* the file has the total strain */
} CurveFile;

static Location row_location(const CurveFile *file, int row)
{
    return (Location){file->table.account.path, file->table.lines[row]};
}

static void drop_row(CurveFile *file, int row, const char *reason)
{
    file->is_kept[row] = false;
    leave_out(&file->table.account, file->table.lines[row], reason);
}

/* The curve starts at the last row that has not yielded, or with a total strain at k0 if the card gives that.
 */
static void drop_elastic_rows(CurveFile *file, const Entry *isotropic)
{
    const int rows = file->table.rows;
    int start = 0;
    if (file->is_total) {
        const double k0 = number_or(isotropic, "k0", 0);
        for (int n = 0; n < rows; n++)
            if (file->p[n] <= ELASTIC_P) start = n;
        file->p[start] = file->p[start] > ELASTIC_P ? file->p[start] : 0;
        while (start + 1 < rows && file->k[start] < k0 && file->p[start] < PROOF_STRAIN) start++;
    }
    while (start + 1 < rows && (file->k[start] <= 0 || file->p[start + 1] <= 0) &&
           file->p[start] <= NOISE_OF_P)
        start++;
    for (int n = 0; n < start; n++) drop_row(file, n, "elastic");
}

/* Noise takes p back a little, and an elastic unloading takes k down where p stands still. */
static void drop_stalled_rows(CurveFile *file)
{
    const double *p = file->p, *k = file->k, noise = NOISE_OF_P + 0.002 * p[file->table.rows - 1];
    for (int n = 0, last = -1; n < file->table.rows; n++) {
        if (!file->is_kept[n]) continue;
        if (last >= 0 && p[n] < p[last] - noise)
            refuse(row_location(file, n), phrase("p = %g follows %g", p[n], p[last]),
                   "give one loading, in the order of rising p");
        const bool unloads = last >= 0 && k[n] < 0.99 * k[last] && file->modulus > 0 &&
                             p[n] - p[last] < (k[last] - k[n]) / file->modulus;
        if (last >= 0 && (p[n] <= p[last] + ROUNDING || unloads))
            drop_row(file, n, "adding no plastic strain");
        else
            last = n;
    }
}

/* Successive rows that share one mean of k. */
typedef struct {
    int first, last, count;
    double mean, low, high;
} Pool;

/* Isotonic regression: a row joins the pool before it for as long as the means would fall. Returns how many
 * pools there are. */
static int pool_rows(const CurveFile *file, Pool *pools)
{
    int count = 0;
    for (int n = 0; n < file->table.rows; n++) {
        if (!file->is_kept[n]) continue;
        Pool pool = {n, n, 1, file->k[n], file->k[n], file->k[n]};
        while (count && pools[count - 1].mean > pool.mean) {
            const Pool *before = &pools[--count];
            pool.first = before->first;
            pool.count += before->count;
            pool.mean += (before->mean - pool.mean) * before->count / pool.count;
            pool.low = fmin(pool.low, before->low);
            pool.high = fmax(pool.high, before->high);
        }
        pools[count++] = pool;
    }
    return count;
}

/* Its middle row takes the mean and stands for the others, but the curve keeps both of its ends. */
static void average_pool(CurveFile *file, const Pool *pool, bool is_first, bool is_last)
{
    for (int n = pool->first, place = 0; n <= pool->last; n++) {
        if (!file->is_kept[n]) continue;
        if (place++ == pool->count / 2 || (is_first && n == pool->first) || (is_last && n == pool->last))
            file->k[n] = pool->mean;
        else
            drop_row(file, n, "averaged");
    }
}

/* Noise makes k fall from row to row, which would be softening. A fall that noise cannot explain stays, as
 * from an upper yield point. `k0` is the card's, or 0. */
static void average_noise(CurveFile *file, double k0)
{
    if (file->table.rows < MANY_ROWS) return;
    const double noise = roughness_of(file->k, file->table.rows);
    SCOPED Pool *pools = allocate(file->table.rows, sizeof *pools);
    const int count = pool_rows(file, pools);
    double largest_change = 0;
    FOR_ALL (pool, pools, count) {
        const double limit = clamp(NOISY_FALL * noise, LEAST_FALL * pool->mean, LARGEST_FALL * pool->mean);
        if (pool->high - pool->low > limit) continue;
        const bool is_near_k0 = fabs(pool->mean - k0) < limit / 2 || (pool->low <= k0 && k0 <= pool->high);
        if (is_near_k0 && (pool->mean < k0 || file->p[pool->first] == 0)) pool->mean = k0;
        largest_change = fmax(largest_change, fmax(pool->high - pool->mean, pool->mean - pool->low));
        average_pool(file, pool, pool == pools, pool == &pools[count - 1]);
    }
    if (largest_change > 0)
        say("%s: where k falls by no more than its noise, the rows are averaged, which moves none by more "
            "than %.2g",
            file->table.account.path, largest_change);
}

/* A piece of the thinned curve, and the row between its ends that it misses most, by a share of k. */
typedef struct {
    int first, last, worst;
    double miss;
} Chord;

static Chord chord_between(const CurveFile *file, int first, int last)
{
    const double *p = file->p, *k = file->k, slope = (k[last] - k[first]) / (p[last] - p[first]);
    Chord chord = {first, last, .worst = first};
    for (int n = first + 1; n < last; n++) {
        const double miss = fabs(k[first] + slope * (p[n] - p[first]) - k[n]) / fabs(k[n]);
        if (!file->is_kept[n] || !(miss > chord.miss)) continue;
        chord.worst = n;
        chord.miss = miss;
    }
    return chord;
}

/* Douglas and Peucker's method: the chord that misses most is split, until the law takes no more points. */
static void thin(CurveFile *file)
{
    int first = 0, last = file->table.rows - 1, kept = 0;
    for (int n = 0; n <= last; n++) kept += file->is_kept[n];
    while (!file->is_kept[first]) first++;
    while (!file->is_kept[last]) last--;
    const int most_chords = most_points() - (file->p[first] > 0);
    if (kept <= most_chords + 1) return;
    SCOPED Chord *chords = allocate(most_chords, sizeof *chords);
    Chord *worst = chords;
    int count = 1;
    chords[0] = chord_between(file, first, last);
    while (count < most_chords && worst->miss > 0) {
        chords[count++] = chord_between(file, worst->worst, worst->last);
        *worst = chord_between(file, worst->first, worst->worst);
        FOR_ALL (chord, chords, count)
            if (chord->miss > worst->miss) worst = chord;
    }
    SCOPED bool *is_end = allocate(last + 1, sizeof *is_end);
    FOR_ALL (chord, chords, count) is_end[chord->first] = is_end[chord->last] = true;
    for (int n = first; n <= last; n++)
        if (file->is_kept[n] && !is_end[n]) drop_row(file, n, "thinned");
    say("%s: the curve is thinned to %d points, and misses no row that was taken out by more than %.2g %% of "
        "k",
        file->table.account.path, count + 1, 100 * worst->miss);
    if (worst->miss > THINNING_LIMIT)
        warn(ODD_DATA, row_location(file, worst->worst),
             phrase("the thinned curve misses this row by %.2g %%", 100 * worst->miss),
             "smooth the curve, or fit a law to it");
}

/* ---- The file ---- */

static void check_strains(const CurveFile *file, const char *key, double scale, Location location)
{
    StrainColumn column = {file->table.labels[0],        location, key, scale, file->p, file->table.rows,
                           .card_modulus = file->modulus};
    if (file->is_total)
        for (int n = 0; n < file->table.rows; n++) {
            column.peak = fmax(column.peak, file->k[n]);
            if (file->p[n] > 0) column.modulus = fmax(column.modulus, file->k[n] / file->p[n]);
        }
    if (check_strain_unit(&column) || file->is_total || file->modulus == 0) return;
    int elastic = 0; /* the rows at the start that lie on the elastic line */
    const double *p = file->p, *k = file->k;
    while (elastic < file->table.rows && fabs(file->modulus * p[elastic] - k[elastic]) <= 0.05 * k[elastic])
        elastic++;
    const Text label = lower_case(column.label.texts[0]);
    const bool is_named_strain = strstr(label.s, "strain") && !strstr(label.s, "plastic");
    if (strstr(label.s, "total") || elastic > 2 || (is_named_strain && elastic && p[elastic - 1] > 0))
        warn(ODD_DATA, row_location(file, 0),
             "this seems to be the total strain, but it is read as the plastic strain",
             "write curve: {file: NAME, columns: {strain: 1, k: 2}}");
}

static CurveFile read_curve_file(const Entry *card, Entry *curve)
{
    Entry *name = curve->kind == MAP ? required(only_keys(curve, "file columns scale"), "file") : curve;
    const Entry *columns = only_keys(child(curve, "columns"), "p strain k");
    const char *path = path_in(name), *content = read_lab_text(path, name->location);
    CurveFile file = {.is_total = child(columns, "strain"),
                      .modulus = number_or(child(card, "elastic"), "E", 0)};
    const char *const keys[] = {file.is_total ? "strain" : "p", "k"};
    const Entry *scale = only_keys(child(curve, "scale"), phrase("%s k", keys[0]));
    not_both(columns, "p", "strain");
    if (file.is_total && !(file.modulus > 0))
        refuse(columns->location, "a total strain needs the modulus", "give elastic.E");
    ColumnRequest wanted[2];
    if (!columns) choose_columns(path, content, name->location, wanted);
    if (columns)
        for (int w = 0; w < 2; w++) {
            const Entry *column = expect(required(columns, keys[w]), SCALAR);
            wanted[w] = (ColumnRequest){.name = column->value, .location = column->location};
        }
    file.table = parse_lab_file(path, content, wanted, 2);
    file.p = file.table.columns[0];
    file.k = file.table.columns[1];
    file.is_kept = keep(file.table.rows, sizeof *file.is_kept);
    const double factors[] = {positive_or(scale, keys[0], 1), positive_or(scale, keys[1], 1)};
    for (int n = 0; n < file.table.rows; n++) {
        file.p[n] *= factors[0];
        file.k[n] *= factors[1];
        file.is_kept[n] = true;
    }
    if (file.k[0] > 0 || file.p[0] <= NOISE_OF_P) check_strains(&file, keys[0], factors[0], name->location);
    return file;
}

/* The file's own elastic line, strain = offset + compliance k, through its rows up to half of the proof
 * stress. A measured slope is seldom quite E, and the difference would count as plastic strain from the first
 * load on. */
typedef struct {
    double offset, compliance;
} StartLine;

static StartLine start_line(const CurveFile *file)
{
    const double *strain = file->p, *k = file->k;
    int proof = 0, count = 0;
    while (proof + 1 < file->table.rows && strain[proof] - k[proof] / file->modulus < PROOF_STRAIN) proof++;
    while (count < proof && k[count] <= k[proof] / 2) count++;
    double mean_k = 0, mean_strain = 0, spread = 0, product = 0;
    for (int n = 0; n < count; n++) {
        mean_k += k[n] / count;
        mean_strain += strain[n] / count;
    }
    for (int n = 0; n < count; n++) {
        spread += pow(k[n] - mean_k, 2);
        product += (k[n] - mean_k) * (strain[n] - mean_strain);
    }
    if (spread == 0) return (StartLine){0, 1 / file->modulus};
    const double compliance = product / spread, ratio = compliance * file->modulus;
    if (ratio > 0.8 && ratio < 1.25) {
        if (fabs(ratio - 1) > 0.01)
            say("%s: the elastic strain is taken off by the curve's own modulus of %.4g",
                file->table.account.path, 1 / compliance);
        return (StartLine){mean_strain - compliance * mean_k, compliance};
    }
    if (count > 2)
        warn(UNITS, row_location(file, 0),
             phrase("the curve starts with a modulus of %.4g, which is far from E, so its k0 is in doubt",
                    1 / compliance),
             "give k0 and the strain of the gauge length alone, or give the plastic strain");
    return (StartLine){0, 1 / file->modulus};
}

static void subtract_elastic_strain(CurveFile *file)
{
    const StartLine line = start_line(file);
    double peak = 0;
    int lowest = 0;
    for (int n = 0; n < file->table.rows; n++) {
        peak = fmax(peak, file->k[n]);
        file->p[n] -= line.offset + line.compliance * file->k[n];
        if (file->p[n] < file->p[lowest]) lowest = n;
    }
    if (-file->p[lowest] > 0.2 * peak / file->modulus)
        warn(UNITS, row_location(file, lowest),
             phrase("the plastic strain comes out as %.2g here, so the curve is much stiffer than E",
                    file->p[lowest]),
             "give the curve and E in one unit, and the strain from zero");
}

/* A curve that names a file becomes a list of the rows that it takes from there. */
static void include_rows(const Entry *card, Entry *isotropic, Entry *curve)
{
    CurveFile file = read_curve_file(card, curve);
    if (file.is_total) subtract_elastic_strain(&file);
    drop_elastic_rows(&file, isotropic);
    if (file.is_total || file.table.rows > most_points()) { /* else it is a table to be taken as it stands */
        drop_stalled_rows(&file);
        average_noise(&file, number_or(isotropic, "k0", 0));
    }
    thin(&file);
    say_account(&file.table.account);
    char *yaml = keep(most_points() + 2, 64), *end = stpcpy(yaml, "[");
    for (int n = 0; n < file.table.rows; n++)
        if (file.is_kept[n]) end = stpcpy(end, phrase("[%.15g, %.15g],", file.p[n], file.k[n]));
    stpcpy(end, "]");
    set_entry(isotropic, curve->key, yaml, curve->location);
    Entry *row = curve->first;
    for (int n = 0; n < file.table.rows; n++) {
        if (!file.is_kept[n]) continue;
        row->location = row->first->location = row->last->location = row_location(&file, n);
        row = row->next;
    }
}

/* ---- The list ---- */

/* The first row gives k0 if the card does not. A row at p = 0 says no more than that, and is taken out. */
static void settle_start(Entry *isotropic, Entry *curve)
{
    Entry *start = curve->first;
    const double p = number(start->first), k = number(start->last);
    if (k == 0 && p > 0) refuse(start->location, "k is 0, so the columns seem exchanged", FORM);
    if (!child(isotropic, "k0")) {
        set_entry(isotropic, "k0", start->last->value, start->location);
        say("k0 is %g, as in the curve's first row", k);
    }
    if (p != 0) return;
    if (fabs(k - number(required(isotropic, "k0"))) > SINGLE_PRECISION * k)
        refuse(start->location, phrase("the curve starts at %s, not at k0", start->last->value),
               "make them equal, or leave k0 out");
    curve->first = start->next;
    curve->count--;
}

void include_curve(Entry *card)
{
    Entry *isotropic = child(card, "isotropic"), *curve = child(isotropic, "curve");
    if (!curve) return;
    if (curve->kind != LIST) include_rows(card, isotropic, curve);
    FOR_EACH (row, curve)
        if (row->kind != LIST || row->count != 2) refuse(row->location, "this is no pair", FORM);
    if (curve->count) settle_start(isotropic, curve);
    if (curve->count < 1 || curve->count > most_points())
        refuse(curve->location, phrase("the curve has %d points after (0, k0)", curve->count),
               phrase("give 1 to %d, or more in a file", most_points()));
    FOR_EACH (row, curve)
        if (row->next && number(row->next->first) <= number(row->first))
            refuse(row->next->location,
                   phrase("p = %g follows %g", number(row->next->first), number(row->first)),
                   "give [p, k] in the order of rising p");
}
