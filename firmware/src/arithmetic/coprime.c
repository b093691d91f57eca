/* Bernstein and Yang's division steps. Thirty of them depend on the lowest 30 bits alone, so they
 * are gathered in a small matrix, which is then applied to the whole numbers. */
#include "coprime.h"

#define WIDTH 30
#define LOW ((INT32_C(1) << WIDTH) - 1)
#define BATCHES_IN_A_SLICE 16

static int64_t product(int32_t a, int32_t b) {
#if defined(__thumb__) && !defined(__thumb2__)
    /* The compiler's own long multiply has a branch. Both factors are within 2^30. */
    const int32_t a1 = a >> 15, a0 = a & 0x7FFF, b1 = b >> 15, b0 = b & 0x7FFF;
    return (int64_t)(a1 * b1) * (1 << 30) + (int64_t)(a1 * b0 + a0 * b1) * (1 << 15) + a0 * b0;
#else
    return (int64_t)a * b;
#endif
}

static void spread(int32_t *parts, size_t count, const pdsgd_limb *number, size_t limbs) {
    for (size_t i = 0; i < count; i++) {
        const size_t limb = i * WIDTH / 32, shift = i * WIDTH % 32;
        const pdsgd_limb low = limb < limbs ? number[limb] : 0;
        const pdsgd_limb high = limb + 1 < limbs ? number[limb + 1] : 0;
        parts[i] = (int32_t)((low >> shift | high << 1 << (31 - shift)) & LOW);
    }
}

void pdsgd_gcd_start(pdsgd_gcd *gcd, const pdsgd_limb *digit, const pdsgd_modulus *modulus) {
    const size_t bits = 32 * modulus->limbs;
    gcd->parts = bits / WIDTH + 1;
    gcd->batches = (49 * bits + 57) / 17 / WIDTH + 1; /* their bound, which brings g to zero */
    gcd->delta = 1;
    spread(gcd->f, gcd->parts, modulus->value, modulus->limbs);
    spread(gcd->g, gcd->parts, digit, modulus->limbs);
}

static void batch(pdsgd_gcd *gcd) {
    uint32_t f = (uint32_t)gcd->f[0], g = (uint32_t)gcd->g[0], delta = gcd->delta;
    uint32_t ff = 1, fg = 0, gf = 0, gg = 1; /* f and g, times 2^steps, from the old f and g */
    for (int step = 0; step < WIDTH; step++) {
        const uint32_t odd = 0 - (g & 1), swap = odd & (0 - ((0 - delta) >> 31));
        g += ((f ^ swap) - swap) & odd;
        gf += ((ff ^ swap) - swap) & odd;
        gg += ((fg ^ swap) - swap) & odd;
        f += g & swap;
        ff = (ff + (gf & swap)) << 1;
        fg = (fg + (gg & swap)) << 1;
        g >>= 1;
        delta = (delta ^ swap) - swap + 1;
    }
    gcd->delta = delta;

    int64_t next_f = 0, next_g = 0;
    for (size_t i = 0; i < gcd->parts; i++) {
        next_f += product((int32_t)ff, gcd->f[i]) + product((int32_t)fg, gcd->g[i]);
        next_g += product((int32_t)gf, gcd->f[i]) + product((int32_t)gg, gcd->g[i]);
        if (i > 0) {
            gcd->f[i - 1] = (int32_t)(next_f & LOW);
            gcd->g[i - 1] = (int32_t)(next_g & LOW);
        }
        next_f >>= WIDTH;
        next_g >>= WIDTH;
    }
    gcd->f[gcd->parts - 1] = (int32_t)next_f;
    gcd->g[gcd->parts - 1] = (int32_t)next_g;
}

bool pdsgd_gcd_step(pdsgd_gcd *gcd) {
    for (int i = 0; i < BATCHES_IN_A_SLICE && gcd->batches > 0; i++, gcd->batches--) {
        batch(gcd);
    }
    return gcd->batches == 0;
}

bool pdsgd_gcd_is_one(const pdsgd_gcd *gcd) {
    /* f is the gcd or minus it, and minus one has every bit set. */
    const int32_t sign = -(int32_t)((uint32_t)gcd->f[gcd->parts - 1] >> 31);
    int32_t stray = gcd->f[0] ^ (sign | 1);
    for (size_t i = 1; i < gcd->parts; i++) {
        stray |= gcd->f[i] ^ sign;
    }
    return (stray & LOW) == 0;
}
