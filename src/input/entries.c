/* Typed access to a document's entries, with refusals that say how to mend them. */
#include "input/document.h"

Entry *expect(Entry *entry, EntryKind kind)
{
    static const char *const forms[] = {[SCALAR] = "a single value",
                                        [LIST] = "a list, as [a, b]",
                                        [MAP] = "keys and values, as {key: value}"};
    if (entry && (entry->kind != kind || (kind == SCALAR && !*entry->value)))
        refuse(entry->location, phrase("%s has the wrong form", entry->key), phrase("give %s", forms[kind]));
    return entry;
}

Entry *child(const Entry *map, const char *key)
{
    Entry *found = NULL;
    FOR_EACH (item, map) {
        if (map->kind != MAP || strcasecmp(item->key, key) != 0) continue;
        if (!strcmp(item->key, key)) return item;
        if (!found) found = item;
    }
    return found;
}

bool has_mesh_names(const Entry *map)
{
    return word_index("parameters materials fixed grips load", map->key) >= 0;
}

void refuse_duplicate(const Entry *item, const Entry *first)
{
    refuse(item->location,
           phrase("duplicate key \"%s\", first given on line %d", item->key, first->location.line),
           "keep one");
}

Entry *required(const Entry *map, const char *key)
{
    Entry *item = child(map, key);
    if (!item) refuse(map->location, phrase("%s has no \"%s\"", map->key, key), "add it");
    return item;
}

void not_both(const Entry *map, const char *key, const char *other)
{
    if (child(map, key) && child(map, other))
        refuse(child(map, other)->location, phrase("\"%s\" and \"%s\" exclude each other", key, other),
               "keep one");
}

/* Levenshtein's: the letters that must be added, removed or replaced. */
static int edit_distance(const char *word, const char *typed)
{
    enum { LONGEST = 32 };
    const int length = (int)strnlen(word, LONGEST);
    int row[LONGEST + 1] = {0};
    for (int j = 0; j <= length; j++) row[j] = j;
    for (; *typed; typed++) {
        int diagonal = row[0]++;
        for (int j = 1; j <= length; j++) {
            const int replaced =
                diagonal + (tolower((unsigned char)*typed) != tolower((unsigned char)word[j - 1]));
            diagonal = row[j];
            row[j] = (int)fmin(replaced, 1 + fmin(row[j], row[j - 1]));
        }
    }
    return row[length];
}

/* The digits or the component at a name's end, which tell one quantity from another. */
static const char *index_of(const char *word)
{
    const int length = (int)strlen(word);
    int start = length;
    while (start > 0 && isdigit((unsigned char)word[start - 1])) start--;
    for (int letters = 1; letters <= 2 && letters < length; letters++)
        if (word[length - letters - 1] == '_') start = length - letters;
    return word + start;
}

/* Suggests the one word that `typed` is a misspelling of. Short names are symbols, which have none. */
static noreturn void refuse_word(Location location, const char *what, const char *typed, const char *words)
{
    Text known = {""}, meant = {""}, word;
    const int allowed_slips = (strlen(typed) >= 4) + (strlen(typed) >= 7);
    int least = allowed_slips + 1;
    for (int i = 0; *(word = word_at(words, i)).s; i++) {
        const int slips = edit_distance(word.s, typed);
        append(&known, ", ", word.s);
        if (slips > least || strcasecmp(index_of(word.s), index_of(typed)) != 0) continue;
        meant = text("%s", slips < least ? word.s : "");
        least = slips;
    }
    refuse(location, phrase("unknown %s \"%s\"", what, typed),
           strchr(typed, ':') ? "put a space after the colon"
           : *meant.s         ? phrase("did you mean \"%s\"? Known here: %s", meant.s, known.s)
                              : phrase("use one of those known here: %s", known.s));
}

Entry *only_keys(Entry *map, const char *keys)
{
    expect(map, MAP);
    FOR_EACH (item, map)
        if (word_index(keys, item->key) < 0) refuse_word(item->location, "key", item->key, keys);
    return map;
}

int choice(Entry *entry, const char *words)
{
    const int index = word_index(words, expect(entry, SCALAR)->value);
    if (index < 0) refuse_word(entry->location, "value", entry->value, words);
    return index;
}

/* Finite decimal numbers only. The exponent may be Fortran's D, and the minus sign Unicode's. */
bool parse_number(const char *string, double *value)
{
    char plain[400], *end = NULL;
    size_t length = 0;
    for (const char *c = string; *c; c++) {
        const bool minus = starts_with(c, "\xE2\x88\x92");
        if (length + 1 == sizeof plain || !(minus || strchr("0123456789+-.eEdD", *c))) return false;
        if (minus) {
            plain[length++] = '-';
            c += 2; /* the rest of its bytes */
        } else {
            plain[length++] = (char)(strchr("dD", *c) ? 'e' : *c);
        }
    }
    plain[length] = 0;
    *value = strtod(plain, &end);
    return length && !*end && isfinite(*value);
}

double number(Entry *entry)
{
    double value = 0;
    if (parse_number(expect(entry, SCALAR)->value, &value)) return value;
    if (strchr(entry->value, ','))
        refuse(entry->location, phrase("\"%s\" has a comma", entry->value),
               "write numbers with a decimal point and no separators");
    refuse(entry->location, phrase("%s is \"%s\", which is not a finite number", entry->key, entry->value),
           "write one such as 0.01 or 1e-2, without units");
}

double number_or(const Entry *map, const char *key, double otherwise)
{
    return child(map, key) ? number(child(map, key)) : otherwise;
}

double positive_or(const Entry *map, const char *key, double otherwise)
{
    Entry *entry = child(map, key);
    if (!entry) return otherwise;
    if (number(entry) <= 0)
        refuse(entry->location, phrase("%s is %s", entry->key, entry->value), "give a positive number");
    return number(entry);
}

int integer_or(const Entry *map, const char *key, int otherwise, int least, int most)
{
    const double value = number_or(map, key, otherwise);
    if (child(map, key) && (value < least || value > most || value != floor(value)))
        refuse(child(map, key)->location, phrase("%s is %s", key, child(map, key)->value),
               phrase("give a whole number from %d to the limit of %d", least, most));
    return (int)value;
}

bool boolean(Entry *entry)
{
    if (!entry) return false;
    choice(entry, "false true no yes");
    return word_index("true yes", entry->value) >= 0;
}

int number_list(Entry *entry, int least, int most, double *values)
{
    if (expect(entry, LIST)->count < least || entry->count > most)
        refuse(entry->location, phrase("%s has %d numbers", entry->key, entry->count),
               phrase("give %d, with decimal points", most));
    FOR_EACH (item, entry) *values++ = number(item);
    return entry->count;
}

void read_frame(const Entry *map, Cylinder *frame)
{
    if (child(map, "axis")) frame->axis = choice(child(map, "axis"), "x y z");
    if (child(map, "origin")) number_list(child(map, "origin"), 3, 3, (double *)&frame->origin);
}

const char *path_in(Entry *entry)
{
    const char *path = expect(entry, SCALAR)->value;
    return keep_phrase("%s%s", *path == '/' ? "" : entry->folder, path);
}

const char *checked_name(const char *name, Location location)
{
    bool printable = *name && strlen(name) <= 200;
    for (const char *c = name; *c; c++) printable = printable && (unsigned char)*c >= ' ';
    if (!printable) refuse(location, "this is no name", "give 1 to 200 characters on one line");
    return name;
}

void read_allowances(const Entry *map)
{
    const Entry *list = expect(child(map, "allow"), LIST);
    FOR_EACH (item, list) message_log.allowed |= 1U << choice(item, WARNING_NAMES);
}
