/* The current drive in C: Newton's method on blocks of points, with glibc's vector exp and log.
   The diode's fixed parameters arrive as macros. */
#include <stddef.h>

#pragma omp declare simd notinbranch
double exp(double) __attribute__((const));
#pragma omp declare simd notinbranch
double log(double) __attribute__((const));

enum { BLOCK = 256, VECTOR_STEPS = 4, MOST_STEPS = 60 };

/* One step. Returns its length relative to the temperature, or NaN on runaway. */
static inline double advance(double i, double ta, double rth, double is0, double n, double rs0,
                             double *v, double *t)
{
    double nk = n * BOLTZMANN, d = *t - T0, cold = 1 / *t;
    double ratio = i / is0 * exp(VG0 / nk * (cold - 1 / T0) - D * log(*t * (1 / T0)));
    double u = log(1 + ratio), drop = i * rs0;
    double voltage = nk * *t * u + drop * (1 + d * (A1 + d * A2));
    double dv = nk * u - ratio / (1 + ratio) * (nk * D + VG0 * cold) + drop * (A1 + 2 * A2 * d);
    double slope = 1 - rth * i * dv;
    double step = (ta + rth * i * voltage - *t) / slope + ((slope > 0) & (*t <= HOTTEST) ? 0 : __builtin_nan(""));
    *t += step;
    *v = voltage + dv * step;
    return __builtin_fabs(step) * cold;
}

void solve(size_t size, const double *restrict i, const double *restrict ta, const double *restrict rth,
           const double *restrict is0, const double *restrict n, const double *restrict rs0,
           double *restrict v, double *restrict t)
{
    double moved[BLOCK];
    for (size_t first = 0; first < size; first += BLOCK) {
        size_t end = first + BLOCK < size ? first + BLOCK : size;
        for (size_t j = first; j < end; j++)
            t[j] = ta[j];
        for (int step = 0; step < VECTOR_STEPS; step++) {
#pragma omp simd
            for (size_t j = first; j < end; j++)
                moved[j - first] = advance(i[j], ta[j], rth[j], is0[j], n[j], rs0[j], v + j, t + j);
        }
        /* A step of 1e-6 leaves about its square. */
        for (size_t j = first; j < end; j++)
            for (int step = 0; step < MOST_STEPS && moved[j - first] > 1e-6; step++)
                moved[j - first] = advance(i[j], ta[j], rth[j], is0[j], n[j], rs0[j], v + j, t + j);
    }
}
