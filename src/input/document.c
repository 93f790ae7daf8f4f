/* YAML as a tree that knows its lines: read from libyaml's events, changed by --set, and written back. */
#include "input/document.h"
#include <yaml.h>

enum {
    MAX_BYTES = 8 << 20,
    MAX_DEPTH = 48,
    MAX_ENTRIES = 500000,
    MAX_KEYS = 1000,
    MAX_ANCHORS = 1000,
    MAX_SCALAR = 2000
};

typedef struct {
    yaml_parser_t parser;
    yaml_event_t event;
    const char *path, *folder, *content;
    int entries, anchor_count;
    struct {
        const char *name;
        const Entry *entry;
    } anchors[MAX_ANCHORS];
} Reader;

static bool line_has_tab(const char *content, size_t line)
{
    for (; *content && line; content++) line -= *content == '\n';
    return content[strcspn(content, "\t\n")] == '\t';
}

static noreturn void refuse_syntax(const Reader *reader)
{
    const yaml_parser_t *parser = &reader->parser;
    Location location = {reader->path, (int)parser->problem_mark.line + 1};
    if (parser->error == YAML_READER_ERROR)
        for (size_t i = 0; i < parser->problem_offset && reader->content[i]; i++)
            location.line += reader->content[i] == '\n';
    if (line_has_tab(reader->content, location.line - 1))
        refuse(location, "YAML does not allow a tab here", "use spaces");
    refuse(location,
           phrase("%s%s", parser->problem ? parser->problem : "bad YAML",
                  parser->context
                      ? phrase(" %s from line %zu", parser->context, parser->context_mark.line + 1)
                      : ""),
           "check the indentation, colons, brackets and quotes");
}

static yaml_event_type_t next_event(Reader *reader)
{
    yaml_event_delete(&reader->event);
    if (!yaml_parser_parse(&reader->parser, &reader->event)) refuse_syntax(reader);
    return reader->event.type;
}

static Entry *new_entry(Reader *reader, Location location, int depth)
{
    check_limit(location, "levels of nesting", depth, MAX_DEPTH, "flatten them");
    check_limit(location, "entries and copies by aliases", ++reader->entries, MAX_ENTRIES, "use repeat");
    Entry *entry = keep(1, sizeof *entry);
    *entry = (Entry){SCALAR, location, reader->folder, "the file", .value = ""};
    return entry;
}

static void add_entry(Entry *parent, Entry *item)
{
    if (parent->last)
        parent->last->next = item;
    else
        parent->first = item;
    parent->last = item;
    parent->count++;
}

static Entry *copy_entry(Reader *reader, const Entry *original, int depth)
{
    Entry *copy = new_entry(reader, original->location, depth);
    copy->kind = original->kind;
    copy->key = original->key;
    copy->value = original->value;
    FOR_EACH (item, original) add_entry(copy, copy_entry(reader, item, depth + 1));
    return copy;
}

static Entry *read_entry(Reader *reader, const char *key, int depth);

static void read_pair(Reader *reader, Entry *map, int depth)
{
    const Entry *key = read_entry(reader, map->key, depth);
    if (key->kind != SCALAR) refuse(key->location, "a key must be a name", "check the brackets and colons");
    next_event(reader);
    Entry *item = read_entry(reader, key->value, depth);
    item->key = key->value;
    item->location = key->location;
    if (map->last && item->kind == SCALAR && !*item->value && isdigit((unsigned char)*item->key))
        refuse(key->location, phrase("\"%s,%s\" has a decimal comma", map->last->value, item->key),
               phrase("write %s.%s", map->last->value, item->key));
    const Entry *twin = child(map, item->key);
    if (twin && !(has_mesh_names(map) && strcmp(twin->key, item->key) != 0)) refuse_duplicate(item, twin);
    check_limit(key->location, "keys", map->count + 1, MAX_KEYS, "check the indentation");
    add_entry(map, item);
}

static Entry *read_entry(Reader *reader, const char *key, int depth)
{
    const yaml_event_t *event = &reader->event;
    const Location location = {reader->path, (int)event->start_mark.line + 1};
    if (event->type == YAML_ALIAS_EVENT) {
        const char *name = (const char *)event->data.alias.anchor;
        for (int i = reader->anchor_count - 1; i >= 0; i--)
            if (!strcmp(reader->anchors[i].name, name))
                return copy_entry(reader, reader->anchors[i].entry, depth);
        refuse(location, phrase("no complete anchor &%s stands before this alias", name), "define it first");
    }
    Entry *entry = new_entry(reader, location, depth);
    entry->key = key;
    entry->kind = event->type == YAML_SCALAR_EVENT          ? SCALAR
                  : event->type == YAML_MAPPING_START_EVENT ? MAP
                                                            : LIST;
    const yaml_char_t *anchor = entry->kind == SCALAR ? event->data.scalar.anchor
                                : entry->kind == MAP  ? event->data.mapping_start.anchor
                                                      : event->data.sequence_start.anchor;
    const char *name = anchor ? keep_text((const char *)anchor) : NULL;
    if (entry->kind == SCALAR) {
        check_limit(location, "characters in this value", (double)event->data.scalar.length, MAX_SCALAR,
                    "check that this is a YAML file");
        entry->value = keep_text((const char *)event->data.scalar.value);
    }
    if (entry->kind == LIST)
        while (next_event(reader) != YAML_SEQUENCE_END_EVENT)
            add_entry(entry, read_entry(reader, key, depth + 1));
    if (entry->kind == MAP)
        while (next_event(reader) != YAML_MAPPING_END_EVENT) read_pair(reader, entry, depth + 1);
    if (!name) return entry;
    check_limit(location, "anchors", reader->anchor_count + 1, MAX_ANCHORS, "use fewer");
    reader->anchors[reader->anchor_count].name = name;
    reader->anchors[reader->anchor_count++].entry = entry;
    return entry;
}

/* Text from a web page has no-break spaces. They are spaces, but in quotes and inside a name. */
static const char *with_plain_spaces(const char *content)
{
    char *plain = keep_text(content), *out = plain, quote = 0;
    for (const char *c = content; *c; c++) {
        const bool after_break = out == plain || strchr(" \n:,-[{", out[-1]);
        if (*c == '\n' || *c == quote)
            quote = 0;
        else if (!quote && after_break && (*c == '"' || *c == '\''))
            quote = *c;
        const bool blank =
            !quote && starts_with(c, "\xC2\xA0") && (after_break || strchr(" \n:,]}#\xC2", c[2]));
        *out++ = (char)(blank ? ' ' : *c);
        if (blank) c++; /* its second byte */
    }
    *out = 0;
    return plain;
}

Entry *parse_document(const char *path, const char *content)
{
    static Reader reader; /* static, so that the next call frees what a refusal left behind */
    yaml_event_delete(&reader.event);
    yaml_parser_delete(&reader.parser);
    content = with_plain_spaces(content);
    /* A case that comes through a pipe has its paths from the current folder. */
    const bool piped = !strcmp(path, "/dev/stdin") || starts_with(path, "/dev/fd/");
    reader = (Reader){
        .path = keep_text(path), .folder = piped ? "" : keep_text(folder_of(path).s), .content = content};
    if (!yaml_parser_initialize(&reader.parser)) fail_abruptly(EXIT_SYSTEM, "ddh: out of memory");
    yaml_parser_set_input_string(&reader.parser, (const unsigned char *)content, strlen(content));
    next_event(&reader);
    if (next_event(&reader) == YAML_STREAM_END_EVENT)
        refuse((Location){path, 1}, "there is nothing here", "start from one of the examples");
    next_event(&reader);
    Entry *root = read_entry(&reader, "the file", 0);
    next_event(&reader);
    if (next_event(&reader) != YAML_STREAM_END_EVENT)
        refuse((Location){path, (int)reader.event.start_mark.line + 1}, "a second document starts here",
               "remove the ---");
    return root;
}

Entry *load_document(const char *path, Location named_at)
{
    return expect(parse_document(path, read_text(path, named_at, MAX_BYTES)), MAP);
}

static void replace_entry(Entry *entry, const Entry *content)
{
    const Entry old = *entry;
    *entry = *content;
    entry->key = old.key;
    entry->next = old.next;
}

void include_file(Entry *entry)
{
    if (entry->kind == SCALAR) replace_entry(entry, load_document(path_in(entry), entry->location));
}

static void relocate(Entry *entry, Location location, const char *folder)
{
    entry->location = location;
    entry->folder = folder;
    FOR_EACH (item, entry) relocate(item, location, folder);
}

static Entry *add_empty_entry(Entry *parent, const char *key, Location location)
{
    Entry *item = keep(1, sizeof *item);
    *item = (Entry){SCALAR, location, parent->folder, parent->kind == MAP ? key : parent->key, .value = ""};
    add_entry(parent, item);
    return item;
}

/* The item `key` of `parent`. A missing key, or the index after a list's last, is added. */
static Entry *descend(Entry *parent, const char *key, Location location)
{
    if (has_extension(parent->value, ".yaml .yml")) include_file(parent);
    if (parent->kind == SCALAR && *parent->value)
        refuse(location, phrase("%s has no \"%s\" in it", parent->key, key), "shorten the path");
    if (parent->kind == SCALAR) parent->kind = strcmp(key, "0") ? MAP : LIST;
    Entry *item = parent->kind == MAP ? child(parent, key) : parent->first;
    if (parent->kind == LIST) {
        char *end = NULL;
        const long index = strtol(key, &end, 10);
        if (*end || index < 0 || index > parent->count)
            refuse(location, phrase("%s is a list of %d", parent->key, parent->count),
                   "count its items from 0");
        for (long i = 0; i < index; i++) item = item->next;
    }
    return item ? item : add_empty_entry(parent, key, location);
}

void set_entry(Entry *root, const char *key, const char *yaml, Location location)
{
    Entry *value = parse_document(location.file, yaml);
    relocate(value, location, root->folder);
    replace_entry(descend(root, key, location), value);
}

void apply_users_setting(Entry *root, const char *assignment, NameTest *are_distinct)
{
    const Location location = {keep_phrase("--set %s", assignment), 0};
    char *path = keep_text(assignment), *equals = strchr(path, '='), *rest = NULL;
    if (!equals || !equals[1] || strspn(path, ".") == (size_t)(equals - path))
        refuse(location, "this is not an assignment", "write key.path=value");
    *equals = 0;
    Entry *entry = root, *mesh_owner = NULL, *value = parse_document(location.file, equals + 1);
    int depth = 0;
    for (char *key = strtok_r(path, ".", &rest); key; key = strtok_r(NULL, ".", &rest)) {
        check_limit(location, "levels in the path", ++depth, MAX_DEPTH, "shorten it");
        if (are_distinct && child(child(entry, "mesh"), "file")) mesh_owner = entry;
        const Entry *like = mesh_owner && has_mesh_names(entry) ? child(entry, key) : NULL;
        const bool is_other_name =
            like && strcmp(like->key, key) != 0 && are_distinct(mesh_owner, entry, like->key, key);
        entry = is_other_name ? add_empty_entry(entry, key, location) : descend(entry, key, location);
    }
    /* A path typed on the command line is looked for beside the file first, then in the current folder. */
    const bool beside = value->kind != SCALAR || file_exists(phrase("%s%s", root->folder, value->value));
    relocate(value, location, beside ? root->folder : "");
    replace_entry(entry, value);
}

void apply_setting(Entry *root, const char *assignment)
{
    apply_users_setting(root, assignment, NULL);
}

void write_scalar(FILE *file, const char *value)
{
    bool plain = isalnum((unsigned char)*value) || (*value == '-' && value[1]);
    for (const char *c = value; *c; c++) plain = plain && (isalnum((unsigned char)*c) || strchr("_-+.", *c));
    if (!plain) fputc('"', file);
    for (const char *c = value; *c; c++) {
        if (*c == '"' || *c == '\\') fputc('\\', file);
        if ((unsigned char)*c < ' ')
            fprintf(file, "\\x%02x", *c);
        else
            fputc(*c, file);
    }
    if (!plain) fputc('"', file);
}

static void write_flow(FILE *file, const Entry *entry)
{
    if (entry->kind == SCALAR) {
        write_scalar(file, entry->value);
        return;
    }
    fputc(entry->kind == MAP ? '{' : '[', file);
    FOR_EACH (item, entry) {
        if (entry->kind == MAP) {
            write_scalar(file, item->key);
            fputs(": ", file);
        }
        write_flow(file, item);
        if (item->next) fputs(", ", file);
    }
    fputc(entry->kind == MAP ? '}' : ']', file);
}

void write_document(FILE *file, const Entry *root)
{
    FOR_EACH (section, root) {
        fprintf(file, "%s:", section->key);
        if (section->kind == LIST && section->count) {
            FOR_EACH (item, section) {
                fputs("\n  - ", file);
                write_flow(file, item);
            }
        } else {
            fputc(' ', file);
            write_flow(file, section);
        }
        fputc('\n', file);
    }
}
