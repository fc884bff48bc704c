using Sojourn.ServiceDefaults;

namespace Sojourn.Fitting;

internal static class Program
{
    private static Task<int> Main() => ServiceHost.RunAsync(FittingModule.Definition);
}
