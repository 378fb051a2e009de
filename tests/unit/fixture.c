#include "tests/unit/fixture.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/graph/linklist.h"

const char fixture_six_pages[] =
    "https://a.test/1\nhttps://a.test/2\nhttps://b.test/3\n"
    "https://c.test/4\nhttps://c.test/5\nhttps://c.test/6\n"
    "https://a.test/1\thttps://a.test/2\nhttps://a.test/1\thttps://c.test/4\n"
    "https://a.test/2\thttps://a.test/1\nhttps://a.test/2\thttps://b.test/3\n"
    "https://b.test/3\thttps://a.test/2\nhttps://b.test/3\thttps://c.test/4\n"
    "https://b.test/3\thttps://c.test/6\nhttps://c.test/4\thttps://b.test/3\n"
    "https://c.test/4\thttps://c.test/5\nhttps://c.test/4\thttps://c.test/6\n"
    "https://c.test/5\thttps://c.test/6\nhttps://c.test/6\thttps://c.test/4\n"
    "https://c.test/6\thttps://c.test/5\n";

bool fixture_read(struct web *web, const char *list, struct error *error)
{
    struct linklist_reader reader;
    linklist_start(&reader, web, "list");
    return linklist_finish(&reader, lines_feed(&reader.lines, list, strlen(list), error), error);
}

void fixture_of_list(struct fixture *fixture, const char *list, enum dangling dangling)
{
    struct error error;
    *fixture = (struct fixture){0};
    if (!fixture_read(&fixture->web, list, &error)) {
        fprintf(stderr, "%s\n", error.text);
        abort();
    }
    central_shard(&fixture->shard, &fixture->web, dangling, NULL);
}

char *fixture_random_list(struct random *random, uint32_t pages, uint32_t sites, double crossing)
{
    struct buffer list = {0};
    uint32_t width = (pages + sites - 1) / sites, most_links = 1 + random_below(random, 2 * width);
    for (uint32_t page = 0; page < pages; page++)
        buffer_format(&list, "http://s%u.test/%u\n", page / width, page);
    for (uint32_t page = 0; page < pages; page++) {
        uint32_t first = page / width * width, size = MIN(width, pages - first);
        for (uint32_t links = random_below(random, most_links + 1); links > 0; links--) {
            uint32_t target = random_unit(random) < crossing ? random_below(random, pages)
                                                             : first + random_below(random, size);
            buffer_format(&list, "http://s%u.test/%u\thttp://s%u.test/%u\n", page / width, page,
                          target / width, target);
        }
    }
    return list.data;
}

void fixture_free(struct fixture *fixture)
{
    shard_free(&fixture->shard);
    web_free(&fixture->web);
}

uint32_t fixture_page(const struct fixture *fixture, const char *name)
{
    uint32_t id = names_find_text(&fixture->web.names, name);
    if (id == NONE || fixture->shard.row_of[id] >= fixture->shard.pages)
        abort();
    return fixture->shard.row_of[id];
}

double fixture_entry(const struct matrix *matrix, uint32_t row, uint32_t column)
{
    for (uint32_t k = matrix->start[column]; k < matrix->start[column + 1]; k++)
        if (matrix->row[k] == row)
            return matrix_value(matrix, column, k);
    return 0;
}

double *fixture_dense_solve(const struct matrix *matrix, double damping, const double *b)
{
    size_t n = matrix->columns, width = n + 1;
    long double *a = NEW(long double, n *width), total = 0;
    for (uint32_t j = 0; j < n; j++) {
        a[j * width + j] = 1;
        a[j * width + n] = b[j];
        for (uint32_t k = matrix->start[j]; k < matrix->start[j + 1]; k++)
            a[matrix->row[k] * width + j] -=
                damping * (matrix->value ? matrix->value[k] : 1.0L / matrix_column_size(matrix, j));
    }
    /* The diagonal dominates each column, so no pivoting is needed. */
    for (size_t pivot = 0; pivot < n; pivot++) {
        for (size_t i = 0; i < n; i++) {
            long double factor = i == pivot ? 0 : a[i * width + pivot] / a[pivot * width + pivot];
            for (size_t j = pivot; factor != 0 && j < width; j++)
                a[i * width + j] -= factor * a[pivot * width + j];
        }
    }
    double *x = NEW(double, n);
    for (size_t i = 0; i < n; i++)
        total += a[i * width + n] / a[i * width + i];
    for (size_t i = 0; i < n; i++)
        x[i] = (double)(a[i * width + n] / a[i * width + i] / total);
    free(a);
    return x;
}

double fixture_distance(const double *a, const double *b, uint32_t count)
{
    double distance = 0;
    for (uint32_t i = 0; i < count; i++)
        distance += fabs(a[i] - b[i]);
    return distance;
}
