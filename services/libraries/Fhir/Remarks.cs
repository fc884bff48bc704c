using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Fhir;

/// <summary>Gathers faults, which stop an import, and notices, which do not, so that the sender learns of all at once.</summary>
internal sealed class Remarks
{
    private const int MostFaults = 12;

    private readonly Dictionary<string, V1.FhirNotice> notices = [];
    private readonly HashSet<(string Kind, string Text)> faults = [];

    public IEnumerable<V1.FhirNotice> Notices =>
        notices
            .Values.OrderBy(notice => notice.Kind is "unmapped code")
            .ThenBy(notice => notice.Message, StringComparer.Ordinal);

    public bool HasFaults => faults.Count > 0;

    public void Notice(string kind, string message, string place)
    {
        if (!notices.TryGetValue(message, out var notice))
            notices[message] = notice = new()
            {
                Kind = kind,
                Message = message,
                FirstAt = place,
            };
        notice.Count++;
    }

    public void Fault(string kind, string place, string message) => faults.Add((kind, $"{place}: {message}"));

    public void ThrowIfFaults()
    {
        if (!HasFaults)
            return;
        var kinds = faults.GroupBy(fault => fault.Kind, fault => fault.Text).ToArray();
        var shown = kinds.Select(kind =>
            $"\n{kind.Key} ({kind.Count():N0})"
            + string.Concat(kind.Take(Math.Max(1, MostFaults / kinds.Length / 2)).Select(text => $"\n  {text}"))
        );
        throw new InputException(
            $"The FHIR input has {Names.Count(faults.Count, "fault")}, so nothing was stored.{string.Concat(shown)}"
        );
    }
}
