// Traces UDP, fragments, TCP and ARP over several kinds of link, in ASCII and in pcap.
#include "ns3/bulk-send-helper.h"
#include "ns3/csma-helper.h"
#include "ns3/inet-socket-address.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/ipv6-address-helper.h"
#include "ns3/mobility-helper.h"
#include "ns3/packet-sink-helper.h"
#include "ns3/point-to-point-helper.h"
#include "ns3/string.h"
#include "ns3/udp-echo-helper.h"
#include "ns3/uinteger.h"
#include "ns3/wifi-net-device.h"
#include "ns3/yans-wifi-helper.h"

using namespace ns3;

void Talk(NodeContainer nodes, NetDeviceContainer devices, const char *network4, const char *network6) {
    InternetStackHelper().Install(nodes);
    Ipv4Address server4 = Ipv4AddressHelper(network4, "255.255.255.0").Assign(devices).GetAddress(1);
    Ipv6Address server6 = Ipv6AddressHelper(network6, Ipv6Prefix(64)).Assign(devices).GetAddress(1, 1);
    UdpEchoServerHelper(7).Install(nodes.Get(1));
    for (int size : {1, 500, 3000})
        for (Address server : {Address(server4), Address(server6)}) {
            UdpEchoClientHelper client(server, 7);
            client.SetAttribute("PacketSize", UintegerValue(size));
            client.SetAttribute("MaxPackets", UintegerValue(2));
            client.Install(nodes.Get(0)).Start(Seconds(2));
        }
    BulkSendHelper sender("ns3::TcpSocketFactory", InetSocketAddress(server4, 80));
    sender.SetAttribute("MaxBytes", UintegerValue(5000));
    sender.Install(nodes.Get(0)).Start(Seconds(4));
    PacketSinkHelper("ns3::TcpSocketFactory", InetSocketAddress(Ipv4Address::GetAny(), 80)).Install(nodes.Get(1));
}

template <class Link> void Connect(Link &link, const std::string &name, const char *network4, const char *network6) {
    NodeContainer nodes(2);
    NetDeviceContainer devices = link.Install(nodes);
    Talk(nodes, devices, network4, network6);
    link.EnableAscii(AsciiTraceHelper().CreateFileStream(name + ".tr"), devices);
    link.EnablePcap(name, devices.Get(0));
}

void ListSize(Ptr<OutputStreamWrapper> list, Ptr<const Packet> frame, double) {
    *list->GetStream() << frame->GetSize() << std::endl;
}

// ns-3's Wi-Fi pcap counts the padding between aggregated frames, so the sizes go to a list.
void ConnectWifi(WifiStandard standard, int amsdu, const std::string &name, const char *network4, const char *network6) {
    NodeContainer nodes(2);
    MobilityHelper().Install(nodes);
    YansWifiPhyHelper phy;
    phy.SetChannel(YansWifiChannelHelper::Default().Create());
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac", "BE_MaxAmsduSize", UintegerValue(amsdu));
    WifiHelper wifi;
    wifi.SetStandard(standard);
    wifi.SetRemoteStationManager("ns3::IdealWifiManager", "RtsCtsThreshold", UintegerValue(1000));
    NetDeviceContainer devices = wifi.Install(phy, mac, nodes);
    Talk(nodes, devices, network4, network6);
    phy.EnableAscii(AsciiTraceHelper().CreateFileStream(name + ".tr"), devices.Get(0));
    auto list = MakeBoundCallback(&ListSize, AsciiTraceHelper().CreateFileStream(name + ".sizes"));
    DynamicCast<WifiNetDevice>(devices.Get(0))->GetPhy()->TraceConnectWithoutContext("PhyTxBegin", list);
}

int main() {
    PointToPointHelper p2p;
    p2p.SetDeviceAttribute("DataRate", StringValue("1Gbps"));
    CsmaHelper csma;
    Connect(p2p, "p2p", "192.0.2.0", "2001:db8:1::");
    Connect(csma, "csma", "198.51.100.0", "2001:db8:2::");
    ConnectWifi(WIFI_STANDARD_80211a, 0, "single", "10.0.1.0", "2001:db8:3::");
    ConnectWifi(WIFI_STANDARD_80211n, 0, "Ampdu", "10.0.2.0", "2001:db8:4::");
    ConnectWifi(WIFI_STANDARD_80211n, 3839, "Amsdu", "10.0.3.0", "2001:db8:5::");
    Simulator::Stop(Seconds(6));
    Simulator::Run();
    Simulator::Destroy();
}
