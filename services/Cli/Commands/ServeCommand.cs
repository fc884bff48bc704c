using System.CommandLine;

namespace Sojourn.Cli;

internal sealed class ServeCommand : Command
{
    private const int UsualHttpPort = 5080,
        UsualGrpcPort = 5081;

    public ServeCommand()
        : base("serve", "Keep all five services running, with REST and the web page, until Ctrl+C.")
    {
        var http = this.Text("--http-port", "N", $"The port for HTTP; 0 for any free one. [default: {UsualHttpPort}]");
        var grpc = this.Text("--grpc-port", "N", $"The port for gRPC; 0 for any free one. [default: {UsualGrpcPort}]");
        var storing = new StoreOptions(this, offerServer: false);
        SetAction(
            async (parsed, cancellation) =>
            {
                var ports = (
                    parsed.Whole(grpc, 0, ushort.MaxValue) ?? UsualGrpcPort,
                    parsed.Whole(http, 0, ushort.MaxValue) ?? UsualHttpPort
                );
                await using var backend = await Backend.OpenAsync(storing.Read(parsed), cancellation, ports);
                await backend.Host!.ServeAsync(Console.Out, cancellation);
            }
        );
    }
}
