/* Material cards. */
#ifndef CARD_H
#define CARD_H

#include "input/document.h"

/* `card` is inline, or a path, which is then replaced by the file's content. Refuses and warns. */
DdhMaterial read_card(Entry *card);

/* The two halves of that. parse_card() needs every value; judge_card() applies the model's conditions. */
DdhMaterial parse_card(Entry *card);
void judge_card(Entry *card, const DdhMaterial *material);
const DdhModel *read_model(Entry *card);

#endif
