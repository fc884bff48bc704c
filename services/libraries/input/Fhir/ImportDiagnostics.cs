using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Fhir;

/// <summary>
/// Gathers faults, which stop an import, and notices, which do not, so that the sender learns of all at once.
/// </summary>
internal sealed class ImportDiagnostics
{
    /// <summary>The kinds of fault share this many examples, so that the message fits on a screen.</summary>
    private const int ExamplesShown = 6;

    private readonly Dictionary<string, V1.FhirNotice> noticesByMessage = [];
    private readonly HashSet<(string Kind, string Text)> faults = [];

    /// <summary>Unmapped codes come last, since most of them mean nothing to the trial.</summary>
    public IEnumerable<V1.FhirNotice> Notices =>
        noticesByMessage
            .Values.OrderBy(notice => notice.Kind is "unmapped code")
            .ThenBy(notice => notice.Message, StringComparer.Ordinal);

    public bool HasFaults => faults.Count > 0;

    /// <summary>A message that comes again is counted, and keeps its first place.</summary>
    public void Notice(string kind, string place, string message, int times = 1)
    {
        if (!noticesByMessage.TryGetValue(message, out var notice))
        {
            notice = new V1.FhirNotice
            {
                Kind = kind,
                Message = message,
                FirstAt = place,
            };
            noticesByMessage[message] = notice;
        }

        notice.Count += times;
    }

    public void Fault(string kind, string place, string message) => faults.Add((kind, $"{place}: {message}"));

    public void ThrowIfFaults()
    {
        if (!HasFaults)
            return;

        var kinds = faults.GroupBy(fault => fault.Kind, fault => fault.Text).ToArray();
        var examplesOfEach = Math.Max(1, ExamplesShown / kinds.Length);
        List<string> lines = [$"The FHIR input has {Names.Count(faults.Count, "fault")}, so nothing was stored."];
        foreach (var kind in kinds)
        {
            lines.Add($"{kind.Key} ({kind.Count():N0})");
            lines.AddRange(kind.Take(examplesOfEach).Select(text => $"  {text}"));
        }

        throw new InputException(string.Join('\n', lines));
    }
}
