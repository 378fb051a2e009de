#include <string.h>

#include "common/wire/roster/join.h"
#include "tests/unit/unit.h"

/* These leave none, one and two bytes over for the last characters of base64. */
static const char *const addresses[] = {"a.test:7", "a.test:74", "a.test:747", "[::1]:7470"};

static struct token token_for(const char *address, struct buffer *text)
{
    struct token token;
    struct error error;
    for (size_t i = 0; i < sizeof token.key; i++)
        token.key[i] = (uint8_t)(251 * i);
    memset(token.secret, 0xfb, sizeof token.secret);
    CU_ASSERT(address_parse(&token.address, address, &error));
    token_write(&token, text);
    return token;
}

TEST(a_token_reads_back_also_when_a_mail_has_wrapped_it)
{
    for (size_t i = 0; i < COUNT_OF(addresses); i++) {
        struct buffer text = {0}, wrapped = {0};
        struct token token = token_for(addresses[i], &text), again;
        struct error error;
        buffer_format(&wrapped, " %.40s\r\n  %s\n", text.data, text.data + 40);
        CU_ASSERT(token_read(&again, wrapped.data, &error));
        CU_ASSERT(memcmp(again.key, token.key, sizeof token.key) == 0 &&
                  memcmp(again.secret, token.secret, sizeof token.secret) == 0 &&
                  address_equal(&again.address, &token.address));
        buffer_free(&text);
        buffer_free(&wrapped);
    }
}

static bool is_refused(const char *text)
{
    struct token token;
    struct error error;
    return !token_read(&token, text, &error) && strstr(error.text, "mistyped");
}

TEST(a_token_with_one_character_changed_lost_or_added_is_refused)
{
    for (size_t i = 0; i < COUNT_OF(addresses); i++) {
        struct buffer text = {0}, wrong = {0};
        unsigned accepted = 0;
        token_for(addresses[i], &text);
        for (int at = 0; at <= (int)text.size; at++) {
            for (int letter = '!'; letter <= '~'; letter++) {
                const char *rest = text.data + at;
                buffer_truncate(&wrong, 0);
                buffer_format(&wrong, "%.*s%c%s", at, text.data, letter, rest);
                accepted += !is_refused(wrong.data);
                buffer_truncate(&wrong, 0);
                buffer_format(&wrong, "%.*s%c%s", at, text.data, letter, rest + (*rest != '\0'));
                accepted += letter != *rest && !is_refused(wrong.data);
            }
        }
        for (int at = 0; at < (int)text.size; at++) {
            buffer_truncate(&wrong, 0);
            buffer_format(&wrong, "%.*s", at, text.data);
            accepted += !is_refused(buffer_text(&wrong));
            buffer_add_text(&wrong, text.data + at + 1);
            accepted += !is_refused(wrong.data);
        }
        CU_ASSERT_EQUAL(accepted, 0);
        buffer_free(&text);
        buffer_free(&wrong);
    }
}
