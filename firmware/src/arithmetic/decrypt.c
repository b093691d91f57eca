/* Merged decryption. Squaring a ciphertext shifts its plaintext by a bit, so a group of replies
 * becomes one ciphertext, which is decrypted modulo p^2 and modulo q^2. */
#include "job.h"

static void begin_group(pdsgd_paillier *job);
static void merge(pdsgd_paillier *job);

static void begin_prime(pdsgd_paillier *job, size_t prime) {
    job->task.prime = prime;
    job->task.unmerged = job->task.group;
    job->task.shifts = 0;
    job->stage = merge;
}

static void unpack(pdsgd_paillier *job) {
    const pdsgd_layout *layout = &job->layout;
    pdsgd_task *task = &job->task;
    const size_t slots = pdsgd_slots(layout, task->position);
    int64_t *column = task->opened + task->position * pdsgd_most_slots(layout);
    pdsgd_unpacker unpacker =
        pdsgd_unpack_start(job->work.result, &task->own->n, &job->work.scratch);
    for (size_t reply = task->first; reply < task->first + task->group; reply++) {
        for (size_t slot = 0; slot < slots; slot++) {
            column[reply * layout->dimension + slot] =
                pdsgd_unpack_next(&unpacker, layout->slot_bits);
        }
    }
    if (!pdsgd_unpack_end(&unpacker)) {
        pdsgd_job_end(job, PDSGD_PAILLIER_MALFORMED);
        return;
    }
    task->first += task->group;
    job->stage = begin_group;
}

static void join(pdsgd_paillier *job) {
    const pdsgd_private_key *key = job->task.own;
    const pdsgd_prime *prime = &key->primes[job->task.prime];
    const pdsgd_modulus *p = &prime->ring.root, *q = &key->primes[1 - job->task.prime].ring.root;
    pdsgd_workspace *work = &job->work;

    /* The power is 1 - (m * q) * p, unless p divides a ciphertext: that is the gcd check. */
    pdsgd_set(work->operand, p->limbs, 1);
    pdsgd_pair_scale(work->power, work->operand, p, &work->scratch);
    if (!pdsgd_equals(work->power, p->limbs, 1)) {
        pdsgd_job_end(job, PDSGD_PAILLIER_MALFORMED);
        return;
    }
    /* Over q^2 and then times q, that digit is m modulo p, and zero modulo q. */
    pdsgd_digit_multiply(work->power, work->power + p->limbs, prime->share, p, &work->scratch);
    pdsgd_multiply(work->operand, work->power, q->value, q->limbs);
    pdsgd_digit_add(work->result, work->result, work->operand, &key->n);

    if (job->task.prime == 0) {
        begin_prime(job, 1);
    } else {
        job->stage = unpack;
    }
}

static void strip_randomiser(pdsgd_paillier *job) {
    if (pdsgd_power_step(&job->work)) {
        job->stage = join;
    }
}

static void merge(pdsgd_paillier *job) {
    pdsgd_task *task = &job->task;
    pdsgd_workspace *work = &job->work;
    const pdsgd_ring *ring = &task->own->primes[task->prime].ring;
    if (task->shifts > 0) {
        task->shifts--;
        pdsgd_pair_square(work->power, &ring->root, &work->scratch);
        return;
    }
    const bool is_highest = task->unmerged-- == task->group;
    const uint8_t *reply = task->replies[task->first + task->unmerged];
    pdsgd_limb *pair = is_highest ? work->power : work->operand;
    if (!pdsgd_job_read(job, work->operand, reply, &task->own->square)) {
        return;
    }
    pdsgd_digit_reduce(pair, work->operand, &ring->square, &work->scratch);
    pdsgd_pair_split(pair, &ring->root, &work->scratch);
    pdsgd_pair_multiply(pair, ring->restore, &ring->root, &work->scratch);
    if (!is_highest) {
        pdsgd_pair_multiply(work->power, pair, &ring->root, &work->scratch);
    }
    if (task->unmerged > 0) {
        task->shifts = pdsgd_slots(&job->layout, task->position) * job->layout.slot_bits;
        return;
    }
    pdsgd_copy(work->exponent, ring->root.value, ring->root.limbs);
    work->exponent[0]--;
    pdsgd_power_start(work, ring, task->own->exponent_bits, PDSGD_DECRYPTION_WINDOW);
    job->stage = strip_randomiser;
}

static void begin_group(pdsgd_paillier *job) {
    const pdsgd_layout *layout = &job->layout;
    pdsgd_task *task = &job->task;
    if (task->first == task->reply_count) {
        task->first = 0;
        task->position++;
    }
    if (task->reply_count == 0 || task->position == pdsgd_plaintexts(layout)) {
        pdsgd_job_end(job, PDSGD_PAILLIER_DONE);
        return;
    }
    const size_t room = pdsgd_most_slots(layout) / pdsgd_slots(layout, task->position);
    const size_t left = task->reply_count - task->first;
    task->group = left < room ? left : room;
    pdsgd_set(job->work.result, task->own->n.limbs, 0);
    begin_prime(job, 0);
}

void pdsgd_paillier_decrypt(pdsgd_paillier *job, const pdsgd_private_key *key,
                            const uint8_t *const *replies, size_t count, int64_t *values) {
    const pdsgd_task task = {
        .own = key, .replies = replies, .reply_count = count, .opened = values};
    pdsgd_job_start(job, &task, begin_group);
}
