/* The timers of a round. It follows pdsgd_core/pacing/pacer.py, and tests hold it to
 * that. Times are seconds on the port's clock. */
#ifndef PDSGD_NODE_PACER_H
#define PDSGD_NODE_PACER_H

#include "wire.h"

void pdsgd_pacer_init(pdsgd_node *node, double now_s);

/* When to tick. While the node is busy, only retransmissions are due, and no round ends. */
double pdsgd_pacer_wake_s(const pdsgd_node *node, bool busy);
void pdsgd_pacer_tick(pdsgd_node *node, bool busy, double now_s);

void pdsgd_pacer_receive(pdsgd_node *node, const pdsgd_message *message, double now_s);
void pdsgd_pacer_set_online(pdsgd_node *node, bool online, double now_s);

bool pdsgd_pacer_is_overdue(const pdsgd_node *node, double now_s);

/* A reply has left, so its total cannot be due just yet. */
void pdsgd_pacer_note_reply(pdsgd_node *node, double now_s);

/* The round's update has been taken. */
void pdsgd_pacer_rest(pdsgd_node *node, double now_s);

#endif
