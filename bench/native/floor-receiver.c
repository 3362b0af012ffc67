// The least that emptying a full socket can cost: recvmmsg, with each sender's address, and no decoding.
// It talks to its parent as liblo-receiver.c does.
#define _GNU_SOURCE
#include "harness.h"
#include <sys/socket.h>

#define BATCH 64

static char slots[BATCH][2048];
static struct sockaddr_in senders[BATCH];
static struct iovec vectors[BATCH];
static struct mmsghdr headers[BATCH];

int main(void) {
  struct sockaddr_in place = {AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
  socklen_t length = sizeof place;
  int descriptor = socket(AF_INET, SOCK_DGRAM, 0), size = 4 << 20;
  setsockopt(descriptor, SOL_SOCKET, SO_RCVBUF, &size, sizeof size);
  if (bind(descriptor, (struct sockaddr *)&place, length)) return 1;
  getsockname(descriptor, (struct sockaddr *)&place, &length);
  for (int index = 0; index < BATCH; index++) {
    vectors[index] = (struct iovec){slots[index], sizeof slots[index]};
    headers[index].msg_hdr = (struct msghdr){&senders[index], sizeof senders[index], &vectors[index], 1};
  }
  setbuf(stdout, NULL);
  printf("%d\n", ntohs(place.sin_port));
  for (int count; scanf("%d", &count) == 1;) {
    double start = now();
    for (int taken; count > 0; count -= taken) {
      taken = recvmmsg(descriptor, headers, BATCH, MSG_DONTWAIT, NULL);
      if (taken < 0) return 1;
    }
    printf("%f\n", (now() - start) / 1e6);
  }
}
