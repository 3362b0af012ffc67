// Sends a file's packets in turn to a port on loopback, and prints the seconds that took.
//
//   sender FILE PORT RATE COUNT BURST [segmented]
//
// RATE packets leave each second, BURST of them at a time. Each is a call of its own, as from a device.
// With "segmented", the kernel cuts one call into many datagrams of one size (UDP_SEGMENT). That favours a
// receiver that batches, so it is only for rates that the sender cannot otherwise reach.
#define _GNU_SOURCE
#include "harness.h"
#include <netinet/udp.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/uio.h>

#define MOST_SEGMENTS 64

static void sleepUntil(double time) {
  if (now() >= time) return;
  long seconds = time / 1e9;
  clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &(struct timespec){seconds, time - seconds * 1e9}, NULL);
}

int main(int count, char **words) {
  readPackets(words[1]);
  struct sockaddr_in to = {AF_INET, htons(atoi(words[2])), {htonl(INADDR_LOOPBACK)}};
  double rate = atof(words[3]);
  long total = atol(words[4]), burst = atol(words[5]);
  int descriptor = socket(AF_INET, SOCK_DGRAM, 0);
  if (connect(descriptor, (struct sockaddr *)&to, sizeof to)) return 1;
  int segments = count > 6 ? MOST_SEGMENTS : 1;
  if (segments > 1 && setsockopt(descriptor, SOL_UDP, UDP_SEGMENT, &sizes[0], sizeof sizes[0])) return 1;
  // Otherwise each sleep is 50 microseconds too long.
  prctl(PR_SET_TIMERSLACK, 1);
  struct iovec vectors[MOST_SEGMENTS];
  double start = now();
  for (long sent = 0; sent < total;) {
    sleepUntil(start + sent / burst * burst * 1e9 / rate);
    int size = total - sent < segments ? total - sent : segments;
    for (int index = 0; index < size; index++) {
      int packet = (sent + index) % packetCount;
      vectors[index] = (struct iovec){packets[packet], sizes[packet]};
    }
    if (writev(descriptor, vectors, size) < 0) return 1;
    sent += size;
  }
  sleepUntil(start + total * 1e9 / rate);
  printf("%f\n", (now() - start) / 1e9);
}
