/* The loop of hybridshop_plugins/preemptive/spaces/evaluator.py, over a batch of orders. */
#include <stdint.h>

double total_makespan(const int64_t *orders, int64_t batch, const int64_t *jobs, int64_t count, int64_t machines,
                      double *floats, int64_t size) {
    const double *times = floats + count + 2;
    double *unseen = floats + count + 2 + size, total = 0;
    for (const int64_t *order = orders; order < orders + batch * count; order += count) {
        for (int64_t job = 0; job < size; job++) unseen[job] = times[job];
        double end = floats[count], makespan = floats[count + 1], tail = 0;
        for (int64_t position = count - 1; position >= 0; position--) {
            const int64_t *running = jobs + order[position] * machines;
            double arriving = 0;
            for (int64_t machine = 0; machine < machines; machine++) {
                arriving += unseen[running[machine]];
                unseen[running[machine]] = 0;
            }
            tail += arriving;
            if (end + tail > makespan) makespan = end + tail;
            end -= floats[order[position]];
        }
        total += makespan;
    }
    return total;
}
