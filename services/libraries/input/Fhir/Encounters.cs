using Hl7.Fhir.Model;

namespace Sojourn.Fhir;

/// <summary>
/// When an Encounter shows that the patient was under observation. No date is imputed: of the days that a partial date
/// allows, the one is taken that claims least.
/// </summary>
internal static class Encounters
{
    /// <summary>The day until which the patient was surely followed; null if there is none in the past.</summary>
    public static int? LastDay(Encounter encounter, DateReader dates)
    {
        // The end of an Encounter that is still going on is only a plan.
        var isFinished = encounter.Status == Encounter.EncounterStatus.Finished;
        var end = isFinished ? DaySpan.Of(encounter.Period?.EndElement) : null;
        DaySpan?[] known = [DaySpan.Of(encounter.Period?.StartElement), end];
        return known.OfType<DaySpan>().Where(span => !dates.IsInFuture(span)).Max(span => (int?)span.First);
    }

    /// <summary>The day by which the Encounter had surely begun; null if it has no date.</summary>
    public static int? FirstDay(Encounter encounter) =>
        DaySpan.Of(encounter.Period?.StartElement ?? encounter.Period?.EndElement)?.Last;
}
