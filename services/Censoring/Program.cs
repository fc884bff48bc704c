using Sojourn.ServiceDefaults;

namespace Sojourn.Censoring;

internal static class Program
{
    private static Task<int> Main() => ServiceHost.RunAsync(CensoringModule.Definition);
}
