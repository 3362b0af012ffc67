// liblo's receive loop on a full socket. It prints its port. Then, for each count that it reads, it
// receives so many messages into a handler, and prints the milliseconds that took.
#include "harness.h"
#include <lo/lo.h>
#include <sys/socket.h>

static int handled;

static int add(const char *path, const char *types, lo_arg **values, int count, lo_message message, void *data) {
  sum += values[0]->f;
  handled++;
  return 0;
}

int main(void) {
  lo_server server = lo_server_new(NULL, NULL);
  int size = 4 << 20;
  setsockopt(lo_server_get_socket_fd(server), SOL_SOCKET, SO_RCVBUF, &size, sizeof size);
  lo_server_enable_queue(server, 0, 1);
  lo_server_add_method(server, NULL, "f", add, NULL);
  setbuf(stdout, NULL);
  printf("%d\n", lo_server_get_port(server));
  for (int count; scanf("%d", &count) == 1;) {
    double start = now();
    for (handled = 0; handled < count;) lo_server_recv(server);
    printf("%f\n", (now() - start) / 1e6);
  }
}
