using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>A trial's main file, held so that it can be read several times, and the way to its other files.</summary>
public sealed class TrialSource
{
    private TrialSource((string Name, ArraySegment<byte> Bytes) main, Func<string, (string, ArraySegment<byte>)> load)
    {
        Main = main;
        Load = load;
    }

    internal (string Name, ArraySegment<byte> Bytes) Main { get; }

    /// <summary>Loads a file that an option names.</summary>
    internal Func<string, (string Name, ArraySegment<byte> Bytes)> Load { get; }

    /// <summary>A file, or for "-" standard input.</summary>
    public static TrialSource At(string path) => new(FileBytes.Load(path), FileBytes.Load);

    /// <summary>Files in memory. The paths in the options are then names among <paramref name="others"/>.</summary>
    public static TrialSource InMemory(string name, byte[] content, IReadOnlyDictionary<string, byte[]>? others = null)
    {
        (string, ArraySegment<byte>) Load(string other) =>
            (other, others?.GetValueOrDefault(other) ?? throw new InputException($"There is no file {other}."));

        return new((name, content), Load);
    }
}
