// Sends a file's packets in turn to a port on loopback, at a steady rate, and prints the seconds that took.
//
//   sender FILE PORT RATE COUNT [apart]
//
// It sends what is due, and sleeps about 100 microseconds. The packets must be of one size: the kernel
// cuts each burst into datagrams (UDP_SEGMENT), since otherwise the sender would be the slower side.
// With "apart", each is a call of its own, as from a device.
#define _GNU_SOURCE
#include "harness.h"
#include <netinet/udp.h>
#include <sys/socket.h>
#include <sys/uio.h>

#define BATCH 64

int main(int count, char **words) {
  readPackets(words[1]);
  struct sockaddr_in to = {AF_INET, htons(atoi(words[2])), {htonl(INADDR_LOOPBACK)}};
  double rate = atof(words[3]);
  long total = atol(words[4]);
  int descriptor = socket(AF_INET, SOCK_DGRAM, 0);
  if (connect(descriptor, (struct sockaddr *)&to, sizeof to)) return 1;
  int most = count > 5 ? 1 : BATCH;
  if (most > 1 && setsockopt(descriptor, SOL_UDP, UDP_SEGMENT, &sizes[0], sizeof sizes[0])) return 1;
  struct iovec vectors[BATCH];
  double start = now();
  for (long sent = 0; sent < total;) {
    long due = (now() - start) * rate / 1e9 + 1;
    int size = (due < total ? due : total) - sent;
    if (size > most) size = most;
    for (int index = 0; index < size; index++) {
      int packet = (sent + index) % packetCount;
      vectors[index] = (struct iovec){packets[packet], sizes[packet]};
    }
    if (size > 0 && writev(descriptor, vectors, size) < 0) return 1;
    sent += size;
    if (size < most) nanosleep(&(struct timespec){0, 50000}, NULL);
  }
  printf("%f\n", (now() - start) / 1e9);
}
