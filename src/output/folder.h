/* The result folder: one job at a time, and a list of the files that ddh wrote there. All ranks call. */
#ifndef FOLDER_H
#define FOLDER_H

#include "output/table.h"

typedef struct {
    MPI_Comm comm;
    const char *path;
    Journal written;
    bool no_plots;
} Folder;

/* Makes the folder and locks it until the process ends, however it ends. */
Folder open_folder(MPI_Comm comm, const char *path);
Text in_folder(const Folder *folder, const char *name);
bool folder_has(const Folder *folder, const char *name);
/* in_folder(), for a file that is about to be written. */
Text claim(Folder *folder, const char *name);
void remove_results(Folder *folder, const char *kept); /* all but these names, with spaces between */

#endif
