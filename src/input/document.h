/* A YAML file as a tree that knows its lines, built from libyaml's events within limits. It is kept memory.
 */
#ifndef DOCUMENT_H
#define DOCUMENT_H

#include "input/entries.h"
#include <stdio.h>

Entry *parse_document(const char *path, const char *content);
Entry *load_document(const char *path, Place named_at);
void include_file(Entry *entry);                         /* a scalar becomes the document that it names */
void apply_setting(Entry *root, const char *assignment); /* key.path=value */
void write_document(FILE *file, const Entry *root);

void write_scalar(FILE *file, const char *value); /* in quotes where it needs them */

/* Gives the root's key the value that `yaml` spells, as if it stood at `place`. */
void set_entry(Entry *root, const char *key, const char *yaml, Place place);

#endif
