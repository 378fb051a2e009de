#include "ctl/input/input.h"

#include <string.h>
#include <sys/stat.h>

#include "common/base/text.h"
#include "ctl/input/crawl/export.h"
#include "ctl/input/crawl/facts.h"
#include "ctl/input/crawl/folder.h"
#include "ctl/input/crawl/warc.h"
#include "ctl/input/html/markup.h"
#include "ctl/input/rules/declare.h"
#include "ctl/input/rules/url.h"
#include "ctl/input/stream/encoding.h"
#include "ctl/input/table/edges.h"
#include "ctl/input/table/list.h"
#include "ctl/input/table/matrix_market.h"
#include "ctl/input/table/page_values.h"

static const char *const format_names[] = {"auto",  "html",  "warc", "csv", "crawl",
                                           "links", "edges", "mtx",  NULL};

void input_declare_options(struct cli *cli, struct input_options *options)
{
    options->bases =
        cli_list(cli, "base", "URL", "where a folder is served; one for each, in order");
    options->aliases = cli_list(cli, "alias", "PREFIX[=SITE]",
                                "another host, prefix or path by which a site is linked");
    options->excludes = cli_list(cli, "exclude", "PATTERN", "leave out the paths that match");
    cli_choice(cli, "format", &options->format, format_names, "what the inputs are");
    cli_text(cli, "encoding", "NAME", &options->encoding,
             "the code page of text that doesn't declare one");
    cli_text(cli, "source-column", "NAME", &options->source_column,
             "the column of linking pages, by name or number");
    cli_text(cli, "target-column", "NAME", &options->target_column, "the column of linked pages");
    cli_text(cli, "weight-column", "NAME", &options->weight_column,
             "the column of weights; implies --weighted");
    cli_flag(cli, "weighted", &options->weighted, "read a third column of link weights");
    cli_text(cli, "sites", "FILE", &options->sites_path,
             "put names into sites, by page<TAB>site lines");
}

static size_t count_of(const struct words *words)
{
    return words ? words->count : 0;
}

static bool is_folder(const char *path)
{
    struct stat status;
    return !text_equal(path, "-") && stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static bool check_paths(const struct input_options *options, const char *const *paths, size_t count,
                        struct error *error)
{
    size_t folders = 0, bases = count_of(options->bases);
    size_t piped = options->sites_path && text_equal(options->sites_path, "-");
    bool all_exist = true;
    for (size_t i = 0; i < count; i++) {
        piped += text_equal(paths[i], "-");
        all_exist &= text_equal(paths[i], "-") || file_exists(paths[i]);
        if (!is_folder(paths[i]))
            continue;
        if (options->format != FORMAT_AUTO && options->format != FORMAT_HTML)
            return FAIL(error, "%s is a folder, but --format is %s", paths[i],
                        format_names[options->format]);
        if (++folders > bases)
            return FAIL(error, "the folder %s needs --base URL, the address at which it is served",
                        paths[i]);
    }
    if (folders && bases > folders && all_exist)
        return FAIL(error, "there are more --base options than folders; give one for each");
    return piped <= 1 || FAIL(error, "standard input can be read only once");
}

bool input_check(const struct input_options *options, const char *const *paths, size_t count,
                 struct error *error)
{
    if (options->encoding && !encoding_is_known(options->encoding))
        return FAIL(error, "--encoding %.80s is not known; `iconv -l` lists the names",
                    options->encoding);
    if (options->source_column && options->target_column &&
        text_equal(options->source_column, options->target_column))
        return FAIL(error, "--source-column and --target-column are the same");
    struct sites sites = {0};
    bool ok = check_paths(options, paths, count, error) &&
              declare_bases(options, &sites, NULL, error) &&
              declare_aliases(options, &sites, false, error);
    sites_free(&sites);
    return ok;
}

/* Refuses HTML, JSON, XML and the like, which would otherwise be read as a list of odd names. */
static bool check_not_markup(const struct stream *stream, struct error *error)
{
    const char *start = stream_bytes(stream) + strspn(stream_bytes(stream), " \t\r\n");
    size_t line = strcspn(start, "\r\n");
    if (memchr(start, '\t', line))
        return true;
    if (markup_sniff(stream_bytes(stream), stream_size(stream)))
        return FAIL(error, "%s: this is an HTML page; give its folder, with --base URL",
                    stream->path);
    bool json = (start[0] == '{' || start[0] == '[') &&
                strchr("{[\"]}", start[1 + strspn(start + 1, " \t\r\n")]);
    const char *what = json                                    ? "JSON"
                       : text_starts(start, "<?xml")           ? "XML"
                       : text_starts(start, "digraph ")        ? "Graphviz"
                       : !strncasecmp(start, "*vertices ", 10) ? "Pajek"
                                                               : NULL;
    return !what || FAIL(error, "%s: this looks like %s, which is not read; convert it to CSV",
                         stream->path, what);
}

/* Looks through the names that one file added, from number `first` on, for signs of a misread. A
 * footer, or a header in the middle, shows as a word among URLs or ids. And a data frame may have
 * written the ids of one column as "12.0". */
static void remark_on_odd_names(struct reading *reading, const char *path, uint32_t first,
                                enum cell_kind kind)
{
    const struct web *web = reading->web;
    for (uint32_t name = first; name < web->names.count; name++) {
        const char *text = web_name(web, name);
        if (kind != CELL_WORD && cell_kind(text) == kind)
            continue;
        size_t digits = strspn(text, "0123456789");
        bool twin =
            text_equal(text + digits, ".0") && names_find(&web->names, text, digits) != NONE;
        if (twin || kind != CELL_WORD)
            read_stats_remark(reading->stats, twin ? REMARK_TWIN_ID : REMARK_ODD_NAME,
                              "%s (\"%.80s\")", path, text);
    }
}

static bool read_table(struct reading *reading, struct crawl *crawl, struct stream *stream,
                       bool *crawled, struct error *error)
{
    struct layout layout;
    uint32_t first = reading->web->names.count;
    if ((reading->options->format == FORMAT_AUTO && !check_not_markup(stream, error)) ||
        !layout_detect(&layout, stream, reading->options, reading->stats, error))
        return false;
    if (layout.form == LAYOUT_EXPORT) {
        *crawled = true;
        return export_read(crawl, stream, &layout, error);
    }
    bool ok = layout.form == LAYOUT_LIST ? list_read(reading, stream, false, error)
                                         : edges_read(reading, stream, &layout, error);
    remark_on_odd_names(reading, stream->path, first, layout.kind);
    return ok;
}

static bool starts_market(const struct stream *stream)
{
    const char *start = stream_bytes(stream) + strspn(stream_bytes(stream), " \t\r\n");
    const char *sign = memchr(start, '%', MIN(strcspn(start, "\t\n/"), 16));
    return sign && strncasecmp(sign + strspn(sign, "% "), "MatrixMarket", 12) == 0;
}

/* Detects the format of one file, and reads it. Sets `*crawled` if it is a WARC file or an export,
 * the files that --base and --exclude apply to. */
static bool read_stream(struct reading *reading, struct crawl *crawl, struct stream *stream,
                        bool *crawled, struct error *error)
{
    int format = reading->options->format;
    if (format == FORMAT_HTML)
        return FAIL(error, "%s: --format html takes a folder, with --base URL", stream->path);
    if (format == FORMAT_WARC || (format == FORMAT_AUTO && (stream_starts(stream, "WARC/1.") ||
                                                            stream_starts(stream, "WARC/0.")))) {
        *crawled = true;
        return warc_read(crawl, stream, error);
    }
    if (!encoding_decode_stream(stream, reading->options->encoding, error))
        return false;
    if (format == FORMAT_MTX || (format == FORMAT_AUTO && starts_market(stream)))
        return matrix_market_read(reading, stream, error);
    return format == FORMAT_LINKS ? list_read(reading, stream, true, error)
                                  : read_table(reading, crawl, stream, crawled, error);
}

static bool read_inputs(struct reading *reading, struct crawl *crawl, const char *const *paths,
                        size_t count, struct error *error)
{
    const struct input_options *options = reading->options;
    size_t folders = 0;
    bool ok = true, crawled = false;
    for (size_t i = 0; ok && i < count; i++) {
        if (folders < count_of(options->bases) && is_folder(paths[i])) {
            char *base = url_of_base(options->bases->items[folders++], error);
            ok = base && folder_read(crawl, paths[i], base, error);
            free(base);
        } else {
            struct stream stream;
            ok = stream_open(&stream, paths[i], error) &&
                 read_stream(reading, crawl, &stream, &crawled, error);
            stream_close(&stream);
        }
    }
    if (ok && !folders && !crawled && (count_of(options->bases) || count_of(options->excludes)))
        return FAIL(error,
                    "%s is for folders, WARC files and crawler exports, and %s is none of these; "
                    "--format crawl reads a list of URLs as an export",
                    count_of(options->bases) ? "--base" : "--exclude", paths[0]);
    return ok;
}

bool input_read(const struct input_options *options, const char *const *paths, size_t count,
                struct web *web, struct read_stats *stats, struct error *error)
{
    struct reading reading = {options, web, stats};
    struct crawl crawl = {.options = options, .web = web, .stats = stats};
    bool folders = false;
    for (size_t i = 0; i < count; i++)
        folders |= is_folder(paths[i]);
    web->weighted = options->weighted || options->weight_column;
    bool ok = input_check(options, paths, count, error) &&
              declare_bases(options, &web->sites, folders ? NULL : &crawl.bases, error) &&
              declare_aliases(options, &web->sites, false, error) &&
              read_inputs(&reading, &crawl, paths, count, error) &&
              declare_aliases(options, &web->sites, true, error);
    if (ok)
        facts_apply(&crawl);
    ok = ok && (!options->sites_path || page_values_read_sites(&reading, error)) &&
         declare_rest(web, error) && resolve_reopen_missing(web, &web->sites, error);
    crawl_free(&crawl);
    return ok;
}
