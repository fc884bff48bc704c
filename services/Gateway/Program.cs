using Sojourn.Hosting;

namespace Sojourn.Gateway;

internal static class Program
{
    private static Task<int> Main(string[] arguments) => ServiceProgram.RunAsync(GatewayModule.Definition, arguments);
}
