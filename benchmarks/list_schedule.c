/* The loop `list_schedule` of the general shop's decoders, over a batch of orders. */
#include <math.h>
#include <stdint.h>

static inline double later(double a, double b) { return a > b ? a : b; }
static inline double sooner(double a, double b) { return a < b ? a : b; }

static void list_schedule(const int64_t *jobs, int64_t n, const double *times, const double *ready, double *ends,
                          double *free, int64_t m) {
    if (m <= 3) {
        double a = free[0], b = m > 1 ? free[1] : INFINITY, c = m > 2 ? free[2] : INFINITY;
        for (const int64_t *job = jobs; job < jobs + n; job++) {
            double end = ready[*job];
            if (times[*job] > 0) {
                end = later(a, end) + times[*job];
                a = sooner(b, end), b = later(b, sooner(c, end)), c = later(c, end);
            }
            ends[*job] = end;
        }
        free[m - 1] = c, free[m / 2] = b, free[0] = a;
        return;
    }
    for (const int64_t *job = jobs; job < jobs + n; job++) {
        double end = ready[*job];
        if (times[*job] > 0) {
            double rising = end = later(free[0], end) + times[*job];
            for (int64_t machine = 0; machine < m - 1; machine++) {
                double other = free[machine + 1];
                free[machine] = sooner(other, rising), rising = later(other, rising);
            }
            free[m - 1] = rising;
        }
        ends[*job] = end;
    }
}

double total_makespan(const int64_t *orders, int64_t batch, int64_t n, const double *times, const double *ready,
                      double *ends, double *free, int64_t m) {
    double total = 0;
    for (const int64_t *order = orders; order < orders + batch * n; order += n) {
        for (int64_t machine = 0; machine < m; machine++) free[machine] = 0;
        list_schedule(order, n, times, ready, ends, free, m);
        total += free[m - 1];
    }
    return total;
}
