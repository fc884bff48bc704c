using Sojourn.ServiceDefaults;

namespace Sojourn.Inference;

internal static class Program
{
    private static Task<int> Main() => ServiceHost.RunAsync(InferenceModule.Definition);
}
