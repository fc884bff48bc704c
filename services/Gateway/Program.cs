using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

internal static class Program
{
    private static Task<int> Main() => ServiceHost.RunAsync(GatewayModule.Definition);
}
