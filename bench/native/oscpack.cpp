// Times oscpack on the packets in a file, and prints ns a packet.
//
//   oscpack decode FILE    checks each packet, and reads every argument where it lies
//   oscpack encode FILE    writes each packet into a reused buffer, from values read beforehand
#include "harness.h"
#include <oscpack/osc/OscOutboundPacketStream.h>
#include <oscpack/osc/OscReceivedElements.h>
#include <vector>

struct Argument {
  char tag;
  osc::int32 integer;
  float real;
  const void *bytes;
};

struct Message {
  const char *address;
  std::vector<Argument> arguments;
};

static std::vector<Message> prepared[MOST_PACKETS];
static char output[4096];

static Argument read(const osc::ReceivedMessageArgument &from) {
  Argument argument = {from.TypeTag(), 0, 0, nullptr};
  if (argument.tag == 'f') argument.real = from.AsFloatUnchecked();
  else if (argument.tag == 'i') argument.integer = from.AsInt32Unchecked();
  else if (argument.tag == 's') argument.bytes = from.AsStringUnchecked();
  else from.AsBlobUnchecked(argument.bytes, argument.integer);
  return argument;
}

template <typename Visit> static void eachMessage(int index, Visit visit) {
  osc::ReceivedPacket packet(packets[index], (osc::osc_bundle_element_size_t)sizes[index]);
  if (!packet.IsBundle()) return visit(osc::ReceivedMessage(packet));
  osc::ReceivedBundle bundle(packet);
  for (auto element = bundle.ElementsBegin(); element != bundle.ElementsEnd(); ++element) visit(osc::ReceivedMessage(*element));
}

static void decode(int index) {
  eachMessage(index, [](const osc::ReceivedMessage &message) {
    double total = message.AddressPattern()[1];
    for (auto at = message.ArgumentsBegin(); at != message.ArgumentsEnd(); ++at) {
      Argument argument = read(*at);
      total += argument.real + argument.integer;
    }
    sum = sum + total;
  });
}

static void encode(int index) {
  osc::OutboundPacketStream stream(output, sizeof output);
  bool isBundle = packets[index][0] == '#';
  if (isBundle) stream << osc::BeginBundle(index);
  for (const Message &message : prepared[index]) {
    stream << osc::BeginMessage(message.address);
    for (const Argument &argument : message.arguments) {
      if (argument.tag == 'f') stream << argument.real;
      else if (argument.tag == 'i') stream << argument.integer;
      else if (argument.tag == 's') stream << (const char *)argument.bytes;
      else stream << osc::Blob(argument.bytes, argument.integer);
    }
    stream << osc::EndMessage;
  }
  if (isBundle) stream << osc::EndBundle;
  if (stream.Size() != sizes[index]) exit(1);
}

int main(int count, char **words) {
  readPackets(words[2]);
  for (int index = 0; index < packetCount; index++) {
    eachMessage(index, [index](const osc::ReceivedMessage &message) {
      prepared[index].push_back({message.AddressPattern(), {}});
      for (auto at = message.ArgumentsBegin(); at != message.ArgumentsEnd(); ++at) prepared[index].back().arguments.push_back(read(*at));
    });
  }
  printTime(strcmp(words[1], "decode") ? encode : decode);
}
