using Sojourn.ServiceDefaults;

namespace Sojourn.Ingestion;

internal static class Program
{
    private static Task<int> Main() => ServiceHost.RunAsync(IngestionModule.Definition);
}
