// What the native harnesses share: packets read from a file, each after its int32 length, and a timer.
#include <arpa/inet.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MOST_PACKETS 1024
#define ROUNDS 5

static char *packets[MOST_PACKETS];
static uint32_t sizes[MOST_PACKETS];
static int packetCount;
static volatile double sum;
static double roundNs = 60e6;

static void readPackets(const char *path) {
  FILE *file = fopen(path, "rb");
  for (; packetCount < MOST_PACKETS && fread(&sizes[packetCount], 4, 1, file) == 1; packetCount++) {
    sizes[packetCount] = ntohl(sizes[packetCount]);
    packets[packetCount] = (char *)malloc(sizes[packetCount]);
    if (fread(packets[packetCount], sizes[packetCount], 1, file) != 1) exit(1);
  }
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

static int ascending(const void *first, const void *second) { return *(double *)first < *(double *)second ? -1 : 1; }

/** Prints the median nanoseconds that `job` takes for a packet. */
static void printTime(void (*job)(int)) {
  double rounds[ROUNDS];
  for (int round = 0; round < ROUNDS; round++) {
    double start = now(), done = 0;
    for (; now() - start < roundNs; done += packetCount) for (int index = 0; index < packetCount; index++) job(index);
    rounds[round] = (now() - start) / done;
  }
  qsort(rounds, ROUNDS, sizeof *rounds, ascending);
  printf("%f\n", rounds[ROUNDS / 2]);
}
