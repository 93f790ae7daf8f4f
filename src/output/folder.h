/* The result folder: one job at a time, and a list of the files that ddh wrote there. All ranks call. */
#ifndef FOLDER_H
#define FOLDER_H

#include "input/document.h"
#include "output/table.h"

typedef struct {
    const char *path;
    Journal written;
} Folder;

/* Makes the folder and locks it until the process ends, however it ends. */
Folder open_folder(const char *path);
Text in_folder(const Folder *folder, const char *name);
bool folder_has(const Folder *folder, const char *name);
/* in_folder(), for a file that is about to be written. */
Text claim(Folder *folder, const char *name);
void remove_results(Folder *folder);
/* Writes the case as it was understood, and adds the versions and the rank count to the folder's record. */
void record_case(Folder *folder, const Entry *document, const char *versions);

#endif
