namespace Sojourn.Fhir;

/// <summary>How a patient enters a cohort.</summary>
internal sealed record CohortEntry(string Arm, TimeZero Zero);

/// <summary>What a patient's whole record says about their place in a cohort.</summary>
internal abstract record Assessment;

/// <param name="Evidence">The first treatments, the Encounter behind the wash-out, and what met each inclusion.</param>
internal sealed record Eligible(CohortEntry Entry, InputResource[] Evidence) : Assessment;

/// <param name="Reason">That of the first step which leaves the patient out.</param>
internal sealed record Ineligible(string Reason) : Assessment;
