// A bottleneck link is fed by a fitted model, and then by Poisson traffic of the same rate and
// sizes.
//
//     sender --[ FIFO queue ]-- linkRate --> receiver
//
// Each packet's delay, waiting and transmission together, goes to a csv file for plot-delays.py.

#include "ns3/command-line.h"
#include "ns3/data-rate.h"
#include "ns3/double.h"
#include "ns3/integer.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/packet-sink-helper.h"
#include "ns3/point-to-point-helper.h"
#include "ns3/selfsim-module.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/traffic-control-helper.h"
#include "ns3/udp-socket-factory.h"
#include "ns3/uinteger.h"

#include <fstream>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <vector>

using namespace ns3;

namespace
{

/// PPP, IPv4 and UDP. With these taken off, a frame on the link has the size that the model gave.
constexpr uint32_t HEADERS = 2 + 20 + 8;

/// Two nodes and the link between them, with a record of every packet.
struct Bottleneck
{
    NodeContainer nodes;         ///< Sender and receiver
    Address receiver;            ///< Where to send
    std::vector<Time> arrivals;  ///< When each packet joined the queue
    std::vector<uint32_t> sizes; ///< Its bytes on the link
    std::vector<Time> delays;    ///< How long it took to leave the link

    /// \param rate the link's rate
    explicit Bottleneck(DataRate rate)
    {
        nodes.Create(2);
        PointToPointHelper link;
        link.SetDeviceAttribute("DataRate", DataRateValue(rate));
        link.SetDeviceAttribute("Mtu", UintegerValue(65535));
        link.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue("1000000000p"));
        const auto devices = link.Install(nodes);
        InternetStackHelper().Install(nodes);
        const auto interfaces = Ipv4AddressHelper("192.0.2.0", "255.255.255.0").Assign(devices);
        TrafficControlHelper().Uninstall(devices); // ns-3's default is FQ-CoDel, not FIFO

        receiver = InetSocketAddress(interfaces.GetAddress(1), 9);
        PacketSinkHelper("ns3::UdpSocketFactory", receiver).Install(nodes.Get(1));
        devices.Get(0)->TraceConnectWithoutContext("MacTx",
                                                   MakeCallback(&Bottleneck::Arrive, this));
        devices.Get(0)->TraceConnectWithoutContext("PhyTxEnd",
                                                   MakeCallback(&Bottleneck::Leave, this));
    }

    /// \param frame what joins the queue
    void Arrive(Ptr<const Packet> frame)
    {
        arrivals.push_back(Simulator::Now());
        sizes.push_back(frame->GetSize());
    }

    /// The oldest frame has left the link.
    void Leave(Ptr<const Packet>)
    {
        delays.push_back(Simulator::Now() - arrivals[delays.size()]);
    }

    /// Runs until the queue is empty, writes its packets, and prints a summary.
    void Run(const std::string& traffic, std::ostream& csv)
    {
        Simulator::Run();
        double total = 0;
        for (size_t i = 0; i < delays.size(); i++)
        {
            csv << traffic << ',' << arrivals[i].GetSeconds() << ',' << sizes[i] << ','
                << delays[i].GetSeconds() << '\n';
            total += delays[i].GetSeconds();
        }
        NS_ABORT_MSG_IF(delays.empty(), "no packet was sent: give a longer --duration");
        std::cout << traffic << ": " << delays.size() << " packets, mean delay "
                  << 1000 * total / delays.size() << " ms\n";
        Simulator::Destroy();
    }
};

/// Schedules Poisson arrivals whose sizes are drawn from `sizes`, as many on average as it holds.
void
SendPoisson(const Bottleneck& link, const std::vector<uint32_t>& sizes, Time duration)
{
    const auto socket = Socket::CreateSocket(link.nodes.Get(0), UdpSocketFactory::GetTypeId());
    socket->Connect(link.receiver);
    const auto gap = CreateObject<ExponentialRandomVariable>();
    gap->SetAttribute("Mean", DoubleValue(duration.GetSeconds() / sizes.size()));
    gap->SetStream(1);
    const auto choice = CreateObject<UniformRandomVariable>();
    choice->SetStream(2);
    for (Time at = Seconds(gap->GetValue()); at < duration; at += Seconds(gap->GetValue()))
    {
        const uint32_t payload = sizes[choice->GetInteger(0, sizes.size() - 1)] - HEADERS;
        Simulator::Schedule(at, [socket, payload] { socket->Send(Create<Packet>(payload)); });
    }
}

} // namespace

int
main(int argc, char* argv[])
{
    std::string model = "model.json";
    std::string output = "delays.csv";
    DataRate linkRate("4Mbps");
    Time duration = Seconds(600);
    CommandLine command(__FILE__);
    command.AddValue("model", "A model file from `selfsim fit`", model);
    command.AddValue("linkRate", "The rate of the bottleneck", linkRate);
    command.AddValue("duration", "How long each kind of traffic is sent", duration);
    command.AddValue("output", "The csv file to write", output);
    command.Parse(argc, argv);
    NS_ABORT_MSG_UNLESS(duration.IsStrictlyPositive(), "--duration must be positive");

    std::ostringstream rows;
    rows << "traffic,time_s,size_bytes,delay_s\n" << std::fixed << std::setprecision(9);

    Bottleneck fitted(linkRate);
    SelfsimHelper source(fitted.receiver, model);
    source.SetAttribute("HeaderSize", IntegerValue(HEADERS));
    source.Install(fitted.nodes.Get(0)).Stop(duration);
    // Automatic streams would give other packets on another version of ns-3.
    SelfsimHelper::AssignStreams(fitted.nodes, 0);
    fitted.Run("model", rows);

    Bottleneck poisson(linkRate);
    SendPoisson(poisson, fitted.sizes, duration);
    poisson.Run("poisson", rows);

    std::ofstream file(output);
    NS_ABORT_MSG_UNLESS(file << rows.str() << std::flush, "cannot write " << output);
    return 0;
}
