// Does what ROS 2's own tools do, on Cyclone DDS.
//
//   ros-like once TOPIC COUNT     a new participant for each value, which writes on matching and leaves
//   ros-like latch TOPIC VALUE    a transient-local publisher of depth 10, which has written 1 to VALUE
//   ros-like late TOPIC           a transient-local subscriber
//   ros-like poll TOPIC           a subscriber that looks every 5 ms
//   ros-like nodes                prints each announcement
#include <dds/dds.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "graph.h"
#include "ros.h"

static dds_entity_t join(void) { return dds_create_participant(atoi(getenv("ROS_DOMAIN_ID")), NULL, NULL); }

static dds_qos_t *quality(int depth, bool is_latched) {
  dds_qos_t *qos = dds_create_qos();
  dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_SECS(1));
  dds_qset_history(qos, DDS_HISTORY_KEEP_LAST, depth);
  if (is_latched) dds_qset_durability(qos, DDS_DURABILITY_TRANSIENT_LOCAL);
  dds_qset_durability_service(qos, 0, DDS_HISTORY_KEEP_LAST, depth, DDS_LENGTH_UNLIMITED, DDS_LENGTH_UNLIMITED, DDS_LENGTH_UNLIMITED);
  return qos;
}

static dds_entity_t topic_of(dds_entity_t participant, const char *topic) {
  char name[256];
  snprintf(name, sizeof name, "rt%s", topic);
  return dds_create_topic(participant, &std_msgs_msg_dds__Int32__desc, name, NULL, NULL);
}

static void publish(const char *topic, int value, bool is_latched) {
  dds_entity_t participant = join();
  dds_entity_t writer = dds_create_writer(participant, topic_of(participant, topic), quality(10, is_latched), NULL);
  for (int tries = 0; !is_latched && tries < 50000 && dds_get_matched_subscriptions(writer, NULL, 0) < 1; tries++) dds_sleepfor(DDS_USECS(100));
  for (int each = is_latched ? 1 : value; each <= value; each++) dds_write(writer, &(std_msgs_msg_dds__Int32_){each});
  if (is_latched) printf("ready\n");
  dds_sleepfor(is_latched ? DDS_SECS(60) : DDS_MSECS(100));
  dds_delete(participant);
}

static void print_value(dds_entity_t reader, void *sample, dds_instance_handle_t writer) {
  (void)reader, (void)writer;
  printf("= %d\n", ((std_msgs_msg_dds__Int32_ *)sample)->data);
}

static void print_nodes(dds_entity_t reader, void *sample, dds_instance_handle_t writer) {
  const rmw_dds_common_msg_dds__ParticipantEntitiesInfo_ *info = sample;
  const rmw_dds_common_msg_dds__NodeEntitiesInfo_ *node = info->node_entities_info_seq._buffer;
  if (info->node_entities_info_seq._length == 0) {
    printf("= no nodes\n");
    return;
  }
  dds_builtintopic_endpoint_t *endpoint = dds_get_matched_publication_data(reader, writer);
  bool is_own = endpoint && !memcmp(&endpoint->participant_key, info->gid.data, 16);
  for (uint32_t i = 0; i < node->writer_gid_seq._length; i++) is_own &= !memcmp(node->writer_gid_seq._buffer[i].data, info->gid.data, 12);
  for (size_t i = 16; i < sizeof info->gid.data; i++) is_own &= !info->gid.data[i];
  printf("= %s %s, %u readers, %u writers, %s gids\n", node->node_namespace, node->node_name, node->reader_gid_seq._length,
         node->writer_gid_seq._length, is_own ? "its own" : "wrong");
}

int main(int count, char **words) {
  setvbuf(stdout, NULL, _IOLBF, 0);
  if (count > 3) {
    bool is_latched = !strcmp(words[1], "latch");
    for (int value = is_latched ? atoi(words[3]) : 1; value <= atoi(words[3]); value++) publish(words[2], value, is_latched);
    return 0;
  }
  dds_entity_t participant = join();
  dds_entity_t topic = count > 2 ? topic_of(participant, words[2])
                                 : dds_create_topic(participant, &rmw_dds_common_msg_dds__ParticipantEntitiesInfo__desc, "ros_discovery_info", NULL, NULL);
  dds_entity_t reader = dds_create_reader(participant, topic, quality(1000, strcmp(words[1], "poll")), NULL);
  printf("ready\n");
  for (int looks = 0; looks < 12000; looks++, dds_sleepfor(DDS_MSECS(5))) {
    dds_sample_info_t info;
    for (void *sample = NULL; dds_take(reader, &sample, &info, 1, 1) > 0; sample = NULL) {
      if (info.valid_data) (count > 2 ? print_value : print_nodes)(reader, sample, info.publication_handle);
      dds_return_loan(reader, &sample, 1);
    }
  }
  return 0;
}
