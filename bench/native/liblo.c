// Times liblo on the packets in a file, and prints ns a packet.
//
//   liblo JOB FILE
//
// decode:   lo_message_deserialise, reading the first argument; a bundle goes through the server
// dispatch: lo_server_dispatch_data, to one handler that looks at the address and sums the arguments
// match:    lo_pattern_match of the pattern in argv[3] against each address
#include "harness.h"
#include <lo/lo.h>

static lo_server server;
static const char *pattern;

static int add(const char *path, const char *types, lo_arg **values, int count, lo_message message, void *data) {
  double total = path[0];
  for (int index = 0; index < count; index++) {
    if (types[index] == 'f') total += values[index]->f;
    else if (types[index] == 'i') total += values[index]->i;
    else total += types[index] == 'b' ? values[index]->blob.size : values[index]->s;
  }
  sum += total;
  return 0;
}

static void dispatch(int index) {
  if (lo_server_dispatch_data(server, packets[index], sizes[index]) < 0) exit(1);
}

static void decode(int index) {
  if (packets[index][0] == '#') return dispatch(index);
  lo_message message = lo_message_deserialise(packets[index], sizes[index], NULL);
  sum += lo_message_get_argv(message)[0]->i;
  lo_message_free(message);
}

static void match(int index) { sum += lo_pattern_match(packets[index], pattern); }

int main(int count, char **words) {
  void (*job)(int) = !strcmp(words[1], "decode") ? decode : !strcmp(words[1], "match") ? match : dispatch;
  // This job is one short turn of many, between those of its rivals.
  if (job == dispatch) roundNs = 2e6;
  readPackets(words[2]);
  pattern = words[3];
  // A Unix socket, which nothing is sent to: liblo has no server without one.
  char path[200];
  snprintf(path, sizeof path, "%s.socket", words[2]);
  server = lo_server_new_with_proto(path, LO_UNIX, NULL);
  lo_server_enable_queue(server, 0, 1);
  lo_server_add_method(server, NULL, NULL, add, NULL);
  printTime(job);
  lo_server_free(server);
  return 0;
}
