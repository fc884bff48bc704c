using Sojourn.Hosting;

namespace Sojourn.Fitting;

internal static class Program
{
    private static Task<int> Main(string[] arguments) => ServiceProgram.RunAsync(FittingModule.Definition, arguments);
}
