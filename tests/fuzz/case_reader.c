/* Any bytes, read as a finite-element case, a point case or a card, must be accepted or refused. */
#include "input/input.h"
#include "refusal.h"

static void read_any(const char *bytes, size_t size)
{
    Entry *document = expect(parse_document("case.yaml", decode_text("case.yaml", bytes, size)), MAP);
    if (child(document, "mesh"))
        read_case(document);
    else if (child(document, "steps"))
        read_steps(child(document, "steps"), NULL), read_card(required(document, "material"));
    else
        read_card(document);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (!setjmp(refused)) read_any((const char *)bytes, size);
    release(&kept_memory);
    return 0;
}
