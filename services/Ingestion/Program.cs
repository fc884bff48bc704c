using Sojourn.Hosting;

namespace Sojourn.Ingestion;

internal static class Program
{
    private static Task<int> Main(string[] arguments) => ServiceProgram.RunAsync(IngestionModule.Definition, arguments);
}
