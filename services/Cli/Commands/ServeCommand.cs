using System.CommandLine;

namespace Sojourn.Cli;

internal sealed class ServeCommand : Command
{
    private const int UsualHttpPort = 5080;
    private const int UsualGrpcPort = 5081;

    private readonly Option<string> http;
    private readonly Option<string> grpc;
    private readonly StoreOptions storing;

    public ServeCommand()
        : base("serve", "Keep all five services running, with REST and the web page, until Ctrl+C.")
    {
        http = this.Text("--http-port", "N", $"The port for HTTP; 0 for any free one. [default: {UsualHttpPort}]");
        grpc = this.Text("--grpc-port", "N", $"The port for gRPC; 0 for any free one. [default: {UsualGrpcPort}]");
        storing = new StoreOptions(this, offerServer: false);
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var grpcPort = parsed.Whole(grpc, 0, ushort.MaxValue) ?? UsualGrpcPort;
        var httpPort = parsed.Whole(http, 0, ushort.MaxValue) ?? UsualHttpPort;
        await using var backend = await Backend.OpenAsync(storing.Read(parsed), cancellation, (grpcPort, httpPort));
        var keeping = backend.KeepDatabaseRunningAsync(cancellation);
        await backend.Host!.ServeAsync(Console.Out, cancellation);
        await keeping;
    }
}
