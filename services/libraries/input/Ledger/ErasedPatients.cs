using Sojourn.Messages;

namespace Sojourn.Ledger;

/// <summary>
/// Recognises the patients who were erased from a trial, by digests of their ids, so that none is recorded again.
/// </summary>
public sealed class ErasedPatients(string trial, IEnumerable<string> digests)
{
    /// <summary>Stands for every patient.</summary>
    public const string WholeTrial = "";

    private readonly HashSet<string> digests = [.. digests];

    public static ErasedPatients None { get; } = new(trial: "", digests: []);

    /// <summary>It covers the trial's name, so that one patient has another digest in each trial.</summary>
    public static string DigestOf(string trial, string patientId)
    {
        using var hash = new ContentHash("sojourn/erased/1");
        return hash.Add(trial).Add(patientId).Finish();
    }

    /// <summary>Why nothing can be recorded of a patient; null if it can.</summary>
    public string? Fault(string patientId)
    {
        if (digests.Count == 0)
            return null;
        if (digests.Contains(WholeTrial))
            return $"The trial '{trial}' was erased, and takes no more data. Give the trial another name.";
        if (digests.Contains(DigestOf(trial, patientId)))
            return $"Patient {patientId} was erased from the trial '{trial}'. Remove them from the data that are sent.";
        return null;
    }
}
