/* A temporary folder for the files that Gmsh is given. */
#ifndef PRIVATE_FOLDER_H
#define PRIVATE_FOLDER_H

#include "base/text.h"

Text private_path(const char *name); /* a new one at each call */
void remove_private_files(void);     /* safe in a signal handler */

#endif
