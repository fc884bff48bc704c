using Sojourn.Hosting;

namespace Sojourn.Censoring;

internal static class Program
{
    private static Task<int> Main(string[] arguments) => ServiceProgram.RunAsync(CensoringModule.Definition, arguments);
}
