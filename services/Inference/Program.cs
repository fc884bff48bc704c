using Sojourn.Hosting;

namespace Sojourn.Inference;

internal static class Program
{
    private static Task<int> Main(string[] arguments) => ServiceProgram.RunAsync(InferenceModule.Definition, arguments);
}
