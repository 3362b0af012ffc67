// A Cyclone DDS peer, built from ros.idl and sharing nothing with the bridge.
//
//   cyclone-peer [reliable | sensor] TYPE FROM TO ...
//
// For each triple it prints what comes on FROM, with the writer's user data, and publishes the same
// sample on TO, unless that is "-". With "sensor" both ends are best-effort.
#include <dds/dds.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ros.h"

#define STD(name) std_msgs_msg_dds__##name##_
#define OSC(name) open_sound_control_msgs_msg_dds__##name##_
#define PRINTER(name, type, body) \
  static void print_##name(const void *sample) { const type *m = sample; (void)m; body; }
#define HEX(sequence) for (uint32_t i = 0; i < sequence._length; i++) printf("%02x", sequence._buffer[i])

PRINTER(Int32, STD(Int32), printf("%d", m->data))
PRINTER(Int64, STD(Int64), printf("%" PRId64, m->data))
PRINTER(Float32, STD(Float32), printf("%g", m->data))
PRINTER(Float64, STD(Float64), printf("%.15g", m->data))
PRINTER(String, STD(String), printf("%s", m->data))
PRINTER(Bool, STD(Bool), printf("%d", m->data))
PRINTER(Empty, STD(Empty), printf("empty"))
PRINTER(ColorRGBA, STD(ColorRGBA), printf("%g,%g,%g,%g", m->r, m->g, m->b, m->a))
PRINTER(Header, STD(Header), printf("%d.%09u", m->stamp.sec, m->stamp.nanosec))
PRINTER(ByteMultiArray, STD(ByteMultiArray), HEX(m->data))
PRINTER(OscBlob, OSC(OscBlob), HEX(m->data))
PRINTER(OscMessage, OSC(OscMessage), printf("%s,", m->address);
        for (uint32_t i = 0; i < m->types._length; i++) printf("%s;", m->types._buffer[i]); HEX(m->payload))

#define STD_TYPE(name) {#name, &std_msgs_msg_dds__##name##__desc, print_##name}
#define OSC_TYPE(name) {#name, &open_sound_control_msgs_msg_dds__##name##__desc, print_##name}

static const struct type {
  const char *name;
  const dds_topic_descriptor_t *descriptor;
  void (*print)(const void *);
} TYPES[] = {STD_TYPE(Int32), STD_TYPE(Int64), STD_TYPE(Float32), STD_TYPE(Float64), STD_TYPE(String),
             STD_TYPE(Bool), STD_TYPE(Empty), STD_TYPE(ColorRGBA), STD_TYPE(Header), STD_TYPE(ByteMultiArray),
             OSC_TYPE(OscBlob), OSC_TYPE(OscMessage)};

struct link {
  const struct type *type;
  const char *from;
  dds_entity_t writer;
};

static void print_user_data(dds_entity_t reader, dds_instance_handle_t publication) {
  dds_builtintopic_endpoint_t *endpoint = dds_get_matched_publication_data(reader, publication);
  void *data = NULL;
  size_t size = 0;
  if (!endpoint) return;
  if (dds_qget_userdata(endpoint->qos, &data, &size)) printf(" %.*s", (int)size, (char *)data);
  dds_free(data);
  dds_builtintopic_free_endpoint(endpoint);
}

static void echo(const struct link *link, const void *sample) {
  if (link->type->print != print_ByteMultiArray) {
    dds_write(link->writer, sample);
    return;
  }
  // With a layout, which the bridge never sends but must read past.
  STD(ByteMultiArray) copy = *(const STD(ByteMultiArray) *)sample;
  STD(MultiArrayDimension) dimensions[] = {{"rows", 1, 4}, {"columns", 4, 1}};
  copy.layout.dim._buffer = dimensions;
  copy.layout.dim._length = copy.layout.dim._maximum = 2;
  dds_write(link->writer, &copy);
}

static void on_data(dds_entity_t reader, void *argument) {
  const struct link *link = argument;
  dds_sample_info_t info;
  for (void *sample = NULL; dds_take(reader, &sample, &info, 1, 1) > 0; sample = NULL) {
    if (info.valid_data) {
      flockfile(stdout);
      printf("%s ", link->from);
      link->type->print(sample);
      print_user_data(reader, info.publication_handle);
      printf("\n");
      funlockfile(stdout);
      if (link->writer) echo(link, sample);
    }
    dds_return_loan(reader, &sample, 1);
  }
}

static dds_entity_t topic_of(dds_entity_t participant, const struct type *type, const char *topic) {
  char name[256];
  snprintf(name, sizeof name, "rt%s", topic);
  return dds_create_topic(participant, type->descriptor, name, NULL, NULL);
}

int main(int count, char **words) {
  static struct link links[64];
  const char *domain = getenv("ROS_DOMAIN_ID");
  dds_entity_t participant = dds_create_participant(domain ? atoi(domain) : 0, NULL, NULL);
  dds_qos_t *qos = dds_create_qos();
  dds_qset_reliability(qos, strcmp(words[1], "sensor") ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT, DDS_SECS(1));
  dds_qset_history(qos, DDS_HISTORY_KEEP_LAST, 100);
  setvbuf(stdout, NULL, _IOLBF, 0);
  struct link *link = links;
  for (int at = 2; at + 2 < count; at += 3, link++) {
    for (link->type = TYPES; strcmp(link->type->name, words[at]); link->type++);
    link->from = words[at + 1];
    if (strcmp(words[at + 2], "-")) link->writer = dds_create_writer(participant, topic_of(participant, link->type, words[at + 2]), qos, NULL);
    dds_listener_t *listener = dds_create_listener(link);
    dds_lset_data_available(listener, on_data);
    if (dds_create_reader(participant, topic_of(participant, link->type, link->from), qos, listener) < 0) return 1;
  }
  printf("ready\n");
  dds_sleepfor(DDS_SECS(120));
  return 0;
}
