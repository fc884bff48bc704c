using Sojourn.Text;

namespace Sojourn.Fhir;

/// <summary>The way from the patients of an input to a cohort, as text.</summary>
public static class AttritionTable
{
    /// <summary>None if there are no steps.</summary>
    public static IEnumerable<string> Lines(IReadOnlyList<V1.FhirAttritionStep> steps)
    {
        if (steps.Count == 0)
            yield break;

        yield return $"Cohort    from {Names.Count(steps[0].LeftOut + steps[0].Remaining, "patient")}";
        yield return "  left out    remain";
        foreach (var step in steps)
            yield return $"{step.LeftOut, 10:N0}{step.Remaining, 10:N0}  {step.Reason}";
    }
}
