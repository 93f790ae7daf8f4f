/* Short texts that are passed by value, and lists of words. */
#include "base/base.h"
#include <stdarg.h>

Text text(const char *format, ...)
{
    Text result;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(result.s, sizeof result.s, format, arguments);
    va_end(arguments);
    return result;
}

void append(Text *list, const char *separator, const char *item)
{
    const size_t used = strlen(list->s);
    snprintf(list->s + used, sizeof list->s - used, "%s%s", used ? separator : "", item);
}

Text lower_case(const char *string)
{
    Text lower = text("%s", string);
    for (char *c = lower.s; *c; c++) *c = (char)tolower((unsigned char)*c);
    return lower;
}

bool starts_with(const char *string, const char *prefix)
{
    return !strncmp(string, prefix, strlen(prefix));
}

static const char *next_word(const char *words)
{
    words += strcspn(words, " ");
    return words + (*words == ' ');
}

int word_index(const char *words, const char *word)
{
    for (int index = 0; *words; words = next_word(words), index++)
        if (strcspn(words, " ") == strlen(word) && !strncasecmp(words, word, strlen(word))) return index;
    return -1;
}

Text word_at(const char *words, int index)
{
    while (index-- > 0) words = next_word(words);
    return text("%.*s", (int)strcspn(words, " "), words);
}
