// A Cyclone DDS subscriber to a Float64 that holds its sending time on the monotonic clock, in µs.
// For each line on standard input it prints "COUNT P50 P99" for the samples since the line before.
#include <dds/dds.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "ros.h"

#define MOST_SAMPLES 2000000

static double latencies[MOST_SAMPLES];
static int count;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void on_data(dds_entity_t reader, void *argument) {
  std_msgs_msg_dds__Float64_ sample;
  void *pointer = &sample;
  dds_sample_info_t info;
  struct timespec now;
  while (dds_take(reader, &pointer, &info, 1, 1) > 0) {
    clock_gettime(CLOCK_MONOTONIC, &now);
    pthread_mutex_lock(&lock);
    if (info.valid_data && count < MOST_SAMPLES) latencies[count++] = now.tv_sec * 1e6 + now.tv_nsec / 1e3 - sample.data;
    pthread_mutex_unlock(&lock);
  }
}

static int ascending(const void *first, const void *second) { return *(double *)first < *(double *)second ? -1 : 1; }

int main(void) {
  dds_entity_t participant = dds_create_participant(0, NULL, NULL);
  dds_entity_t topic = dds_create_topic(participant, &std_msgs_msg_dds__Float64__desc, "rt/bench/double_0", NULL, NULL);
  dds_qos_t *qos = dds_create_qos();
  dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_SECS(1));
  dds_qset_history(qos, DDS_HISTORY_KEEP_ALL, 0);
  dds_listener_t *listener = dds_create_listener(NULL);
  dds_lset_data_available(listener, on_data);
  if (dds_create_reader(participant, topic, qos, listener) < 0) return 1;
  while (getchar() != EOF) {
    pthread_mutex_lock(&lock);
    qsort(latencies, count, sizeof *latencies, ascending);
    printf("%d %f %f\n", count, latencies[count / 2], latencies[(int)(count * 0.99)]);
    fflush(stdout);
    count = 0;
    pthread_mutex_unlock(&lock);
  }
  return 0;
}
