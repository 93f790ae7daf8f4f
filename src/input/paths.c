#include "base/memory.h"
#include "input/lab_file.h"
#include "input/steps.h"
#include <math.h>
#include <string.h>

static Path read_column(Entry *entry, const Step *step)
{
    if (!step->file)
        refuse(entry->location, phrase("%s names a column, but the step has no file", entry->key),
               "add file: to the step");
    only_keys(entry, "column scale");
    return (Path){.shape = RECORD,
                  .column = expect(required(entry, "column"), SCALAR)->value,
                  .amplitude = number_or(entry, "scale", 1)};
}

static Path read_wave(Entry *entry, const Step *step)
{
    only_keys(entry, "mean amplitude lag shape column");
    if (!step->cycles)
        refuse(entry->location, phrase("%s is a wave, but the step has no cycles", entry->key),
               "add cycles: to the step, or give a number");
    Entry *shape = child(entry, "shape");
    const double lag = number_or(entry, "lag", 0);
    if (fabs(lag) > 1)
        warn(UNITS, child(entry, "lag")->location, phrase("the lag is %g cycles", lag),
             "give it in cycles, where 90 degrees are 0.25");
    return (Path){.shape = shape && choice(shape, "sine triangle") ? TRIANGLE : SINE,
                  .level = number_or(entry, "mean", 0),
                  .amplitude = number(required(entry, "amplitude")),
                  .lag = lag - floor(lag)};
}

Path read_path(Entry *entry, const Step *step)
{
    if (entry->kind != MAP) return (Path){.level = number(entry)};
    return child(entry, "column") || step->file ? read_column(entry, step) : read_wave(entry, step);
}

static int position_of(const char *name, const Wanted *wanted, int count)
{
    int w = 0;
    while (w < count && strcmp(wanted[w].name, name) != 0) w++;
    return w;
}

void read_record(Step *step, Location named_at)
{
    Wanted wanted[MAX_WANTED];
    int count = 0;
    for (const Setting *s = step->settings; s; s = s->next) {
        if (s->path.shape != RECORD || position_of(s->path.column, wanted, count) < count) continue;
        if (count == MAX_WANTED)
            refuse(s->location, phrase("the step uses more than the limit of %d columns", MAX_WANTED),
                   "use fewer");
        wanted[count++] = (Wanted){.name = s->path.column, .location = s->location};
    }
    if (!count)
        refuse(named_at, "the step uses no column of its file", "give {column: NAME} in place of a number");
    const LabTable table = read_lab_file(step->file, named_at, wanted, count);
    step->increments = table.rows;
    for (Setting *s = step->settings; s; s = s->next) {
        if (s->path.shape != RECORD) continue;
        const double *column = table.columns[position_of(s->path.column, wanted, count)];
        double *values = keep(table.rows, sizeof *values);
        for (int row = 0; row < table.rows; row++) values[row] = s->path.amplitude * column[row];
        s->path.record = values;
    }
}
