/* Short texts, passed by value, and what else the language lacks. */
#ifndef TEXT_H
#define TEXT_H

#include <string.h>
#include <strings.h>

#define PRINTF_LIKE(n) __attribute__((format(printf, n, (n) + 1)))
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define PI 3.14159265358979323846

typedef struct {
    char s[4096];
} Text;

Text text(const char *format, ...) PRINTF_LIKE(1);
/* The same as a string, which lasts to the end of the statement. */
#define phrase(...) (text(__VA_ARGS__).s)
void append(Text *list, const char *separator, const char *item);

/* In a list of words with spaces between. Letter case is ignored. */
int word_index(const char *words, const char *word); /* -1 if it is not there */
const char *next_word(const char *words);

#define COMPONENTS "xx yy zz xy yz xz"

#endif
