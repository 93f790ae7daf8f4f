/* Any bytes, read as a lab file by names and by numbers, must give finite numbers or be refused. */
#include "input/input.h"
#include "refusal.h"

static void read_columns(const char *bytes, size_t size, const char *first, const char *second)
{
    const ColumnRequest wanted[] = {{first, {"fit.yaml", 1}, false}, {second, {"fit.yaml", 1}, false}};
    if (setjmp(refused)) return;
    const LabTable table = parse_lab_file("lab.csv", decode_text("lab.csv", bytes, size), wanted, 2);
    for (int row = 0; row < table.rows; row++)
        if (!isfinite(table.columns[0][row]) || !isfinite(table.columns[1][row]) || table.lines[row] < 1)
            abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    read_columns((const char *)bytes, size, "strain", "stress");
    read_columns((const char *)bytes, size, "1", "2");
    release(&kept_memory);
    return 0;
}
