/* A sweep's report.html: one file, with no script. */
#include "base/escape.h"
#include "emud/sweep/figures.h"
#include "emud/sweep/output.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#define TROUBLES_SHOWN 200

static const char style[] =
    "body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;background:#f5f6f8;margin:0 auto;padding:24px;"
    "max-width:1280px}"
    "h1{margin:0}h2{margin:32px 0 8px;font-size:18px}p{margin:6px 0;color:#4a5565}a{color:#0b62a4}"
    ".alarm{background:#fdecea;color:#8a1c12;padding:10px 14px;border-radius:6px}"
    ".charts{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,380px),1fr));gap:16px}"
    "figure,.table{margin:0;background:#fff;border:1px solid #dde1e7;border-radius:8px;padding:12px;"
    "overflow-x:auto}"
    "svg{width:100%;height:auto}figcaption{font-size:13px;color:#4a5565}"
    "table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}"
    "th,td{padding:4px 10px;text-align:left;border-top:1px solid #e8ebef}th{border:0;font-size:13px}"
    ".n{text-align:right;white-space:nowrap}.clear{font-weight:700}.failed{background:#fdecea}";

struct page {
    const struct outcomes *outcomes;
    struct figures figures;
    const struct column *headlines[HEADLINES_MAX];
    size_t headline_count;
};

static void put_between(const char *before, const char *text, const char *after, FILE *file)
{
    fputs(before, file);
    fput_markup(text, file);
    fputs(after, file);
}

static void open_table(const struct plan *plan, FILE *file)
{
    fputs("<div class=\"table\"><table><tr>", file);
    for (size_t i = 0; i < plan->axis_count; i++)
        put_between("<th>", plan->axes[i].key, "</th>", file);
}

static void open_row(const struct outcomes *outcomes, size_t combination, FILE *file)
{
    fputs(outcomes_count(outcomes, combination, RUN_FAILED) ? "<tr class=\"failed\">" : "<tr>", file);
    for (size_t i = 0; i < outcomes->plan->axis_count; i++)
        put_between("<td>", plan_label(outcomes->plan, combination, i), "</td>", file);
}

static void put_metric_headings(const struct page *page, FILE *file)
{
    for (size_t i = 0; i < page->headline_count; i++)
        put_between("<th class=\"n\">", page->headlines[i]->name, "</th>", file);
    fputs("</tr>\n", file);
}

static void put_introduction(const struct outcomes *outcomes, FILE *file)
{
    const struct plan *plan = outcomes->plan;
    put_between("<h1>", plan->name, "</h1>\n", file);
    fprintf(
        file,
        "<p>Combinations: %zu. Seeds: %zu. Engine: %s. Error bars and ± are Student-t 95%% confidence "
        "intervals of the mean over seeds. Every metric is in <a href=\"summary.csv\">summary.csv</a> and "
        "<a href=\"runs.csv\">runs.csv</a>.</p>\n",
        plan->combination_count, plan->seed_count, plan->engine);
    const size_t *totals = outcomes->totals;
    if (totals[RUN_FINE] < outcomes->run_count)
        fprintf(
            file,
            "<p class=\"alarm\">Of %zu runs, %zu failed and %zu have not been made; the means leave these "
            "out. %zu finished but missed an expectation.</p>\n",
            outcomes->run_count, totals[RUN_FAILED], totals[RUN_NOT_MADE], totals[RUN_EXPECTATION_FAILED]);
}

static void put_figures(const struct figures *figures, FILE *file)
{
    fputs("<h2>Charts</h2><div class=\"charts\">\n", file);
    for (const struct figure *figure = figures->items; figure < figures->items + figures->count; figure++) {
        fprintf(file, "<figure>%s", figure->svg);
        put_between("<figcaption>", figure->caption, " · ", file);
        fprintf(file, "<a href=\"charts/%s\">SVG</a></figcaption></figure>\n", figure->file);
    }
    fputs("</div>\n", file);
}

static void put_means(const struct page *page, FILE *file)
{
    const struct outcomes *outcomes = page->outcomes;
    fputs("<h2>Means</h2>\n", file);
    open_table(outcomes->plan, file);
    fputs("<th class=\"n\">runs</th><th class=\"n\">failed</th>", file);
    put_metric_headings(page, file);
    for (size_t combination = 0; combination < outcomes->plan->combination_count; combination++) {
        size_t finished = outcomes_finished(outcomes, combination);
        open_row(outcomes, combination, file);
        fprintf(file, "<td class=\"n\">%zu</td><td class=\"n\">%zu</td>", finished,
                outcomes_count(outcomes, combination, RUN_FAILED));
        for (size_t i = 0; i < page->headline_count; i++) {
            struct estimate estimate = outcomes_estimate(outcomes, page->headlines[i], combination);
            fprintf(file, "<td class=\"n\">%s", estimate_text(estimate).text);
            if (estimate.count && estimate.count < finished)
                fprintf(file, " (n = %zu)", estimate.count);
            fputs("</td>", file);
        }
        fputs("</tr>\n", file);
    }
    fputs("</table></div>\n", file);
}

static void put_difference(struct paired_estimate paired, FILE *file)
{
    struct estimate difference = paired.difference;
    fprintf(file, "<td class=\"n%s\">%s%s", fabs(difference.mean) > difference.ci95 ? " clear" : "",
            difference.mean > 0 ? "+" : "", estimate_text(difference).text);
    if (isfinite(paired.relative.mean))
        fprintf(file, " (%+.1f%%)", 100 * paired.relative.mean);
    fputs("</td>", file);
}

static void put_differences(const struct page *page, size_t baseline, FILE *file)
{
    const struct outcomes *outcomes = page->outcomes;
    char *description = selection_describe(outcomes->plan, outcomes->plan->baselines[baseline]);
    put_between("<h2>Difference from ", description, "</h2>\n", file);
    free(description);
    fputs("<p>Paired by seed; bold where the interval excludes zero. Every metric is in "
          "<a href=\"differences.csv\">differences.csv</a>.</p>\n",
          file);
    open_table(outcomes->plan, file);
    put_metric_headings(page, file);
    for (size_t combination = 0, other; combination < outcomes->plan->combination_count; combination++) {
        if (!outcomes_baseline(outcomes, baseline, combination, &other))
            continue;
        open_row(outcomes, combination, file);
        for (size_t i = 0; i < page->headline_count; i++)
            put_difference(outcomes_compare(outcomes, page->headlines[i], combination, other), file);
        fputs("</tr>\n", file);
    }
    fputs("</table></div>\n", file);
}

static void put_troubles(const struct outcomes *outcomes, enum run_status status, const char *heading,
                         FILE *file)
{
    if (!outcomes->totals[status])
        return;
    fprintf(file, "<h2>%s</h2>\n", heading);
    open_table(outcomes->plan, file);
    fputs("<th>seed</th><th>last message</th></tr>\n", file);
    for (size_t run = 0, shown = 0; run < outcomes->run_count && shown < TROUBLES_SHOWN; run++) {
        if (outcomes->runs[run].status != status)
            continue;
        struct job job = outcomes_job(outcomes, run);
        open_row(outcomes, run / outcomes->plan->seed_count, file);
        fprintf(file, "<td><a href=\"runs/%s/\">%" PRIu64 "</a></td>", job.combination, job.seed);
        put_between("<td>", outcomes->runs[run].message ? outcomes->runs[run].message : "", "</td></tr>\n",
                    file);
        shown++;
    }
    fputs("</table></div>\n", file);
    if (outcomes->totals[status] > TROUBLES_SHOWN)
        fputs("<p>The rest are in runs.csv.</p>\n", file);
}

static bool fill_page(FILE *file, const void *context)
{
    const struct page *page = context;
    const struct outcomes *outcomes = page->outcomes;
    fputs("<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
          file);
    put_between("<title>", outcomes->plan->name, " · emud sweep</title>\n", file);
    fprintf(file, "<style>%s</style></head><body>\n", style);
    put_introduction(outcomes, file);
    put_figures(&page->figures, file);
    put_troubles(outcomes, RUN_FAILED, "Failed runs", file);
    put_means(page, file);
    for (size_t i = 0; i < outcomes->plan->baseline_count; i++)
        put_differences(page, i, file);
    put_troubles(outcomes, RUN_EXPECTATION_FAILED, "Runs that missed an expectation", file);
    fputs("</body></html>\n", file);
    return true;
}

bool sweep_write_page(const struct outcomes *outcomes, const struct folder *folder, struct error *error)
{
    struct page page = {outcomes, .figures = figures_draw(outcomes)};
    page.headline_count = outcomes_headlines(outcomes, page.headlines);
    struct folder charts = {0};
    bool written = folder_make_child(&charts, folder, "charts", error);
    for (size_t i = 0; written && i < page.figures.count; i++)
        written = folder_write(&charts, page.figures.items[i].file, job_fill_text, page.figures.items[i].svg,
                               error);
    written = written && folder_write(folder, "report.html", fill_page, &page, error);
    folder_close(&charts);
    figures_free(&page.figures);
    return written;
}
