using Hl7.Fhir.Model;
using Sojourn.Text;

namespace Sojourn.Fhir;

/// <summary>
/// The steps of a new-user design. A patient's first recorded treatment gives the arm and time zero, and a patient who
/// is not eligible then never enters. What happens after time zero decides nothing.
/// </summary>
internal sealed class Eligibility(ImportContext context)
{
    private const string Untreated = "No treatment of any arm";
    private const string UnknownStart = "The first treatment has no date, or was only reported later";
    private const string SeveralArms = "Treatments of several arms on the first day";
    private const string EarlierOutcome = "An outcome by time zero, or death before it";

    private readonly V1.FhirCohort cohort = context.Mapping.Cohort;
    private readonly DateReader dates = context.Dates;

    private string ShortHistory => $"No Encounter {Names.Count(cohort.Washout(), "day")} or more before time zero";

    private bool LimitsAge => cohort.HasMinAge || cohort.HasMaxAge;

    private string OtherAge =>
        (cohort.HasMinAge, cohort.HasMaxAge) switch
        {
            (true, true) => $"Age not from {cohort.MinAge} to {cohort.MaxAge}, or unknown",
            (true, false) => $"Age under {cohort.MinAge}, or unknown",
            _ => $"Age over {cohort.MaxAge}, or unknown",
        };

    /// <summary>The reasons for leaving a patient out, in the order in which they are tried.</summary>
    public List<string> Reasons()
    {
        List<string> reasons = [Untreated, UnknownStart, SeveralArms];
        if (cohort.Washout() > 0)
            reasons.Add(ShortHistory);
        if (LimitsAge)
            reasons.Add(OtherAge);
        return [.. reasons, .. cohort.Include.Select(Lacking), .. cohort.Exclude.Select(Having), EarlierOutcome];
    }

    /// <param name="record">All the patient's other resources that count.</param>
    public Assessment Assess(InputResource patient, List<InputResource> record)
    {
        var treatments = record.FindAll(IsTreatment);
        if (treatments.Count == 0)
            return new Ineligible(Untreated);

        var (first, zero) = FirstTreatments(treatments);
        if (zero is null || first.All(RecordDates.IsReportedLater))
            return new Ineligible(UnknownStart);
        if (first.SelectMany(ArmsOf).Distinct().ToArray() is not [var arm])
            return new Ineligible(SeveralArms);

        List<InputResource> evidence = [.. first];
        if (cohort.Washout() > 0)
        {
            if (AnyOne(record.Where(resource => PrecedesWashout(resource, zero))) is not { } encounter)
                return new Ineligible(ShortHistory);
            evidence.Add(encounter);
        }

        if (LimitsAge && !IsOfAge(patient, zero))
            return new Ineligible(OtherAge);
        foreach (var criterion in cohort.Include)
        {
            if (AnyOne(record.Where(resource => Meets(criterion, resource, zero))) is not { } met)
                return new Ineligible(Lacking(criterion));
            evidence.Add(met);
        }

        var excluding = cohort.Exclude.FirstOrDefault(each => record.Exists(resource => Meets(each, resource, zero)));
        if (excluding is not null)
            return new Ineligible(Having(excluding));
        if (HasDiedBefore(patient, zero) || record.Exists(resource => IsEarlierOutcome(resource, zero)))
            return new Ineligible(EarlierOutcome);
        return new Eligible(new CohortEntry(arm, zero), [.. evidence]);
    }

    /// <summary>Whether a resource is of the kind that such an entry rests on.</summary>
    public bool Supports(InputResource resource, CohortEntry entry)
    {
        if (IsTreatment(resource))
            return ArmsOf(resource).SequenceEqual([entry.Arm]) && entry.Zero.WhenBegun(resource, dates) == Timing.At;
        return PrecedesWashout(resource, entry.Zero) || cohort.Include.Any(each => Meets(each, resource, entry.Zero));
    }

    /// <summary>Whether a resource could have kept the patient out, or given another arm or time zero.</summary>
    public bool Contradicts(InputResource resource, CohortEntry entry)
    {
        if (IsTreatment(resource) && SpanOf(resource) is null)
            return true;
        if (IsTreatment(resource) && entry.Zero.WhenBegun(resource, dates) != Timing.After)
            return !Supports(resource, entry);
        return cohort.Exclude.Any(each => Meets(each, resource, entry.Zero)) || IsEarlierOutcome(resource, entry.Zero);
    }

    private static string Lacking(V1.FhirCriterion criterion) => $"Without {criterion.Name}";

    private static string Having(V1.FhirCriterion criterion) => $"With {criterion.Name}";

    /// <summary>The same one in whatever order the input is; null if there is none.</summary>
    private static InputResource? AnyOne(IEnumerable<InputResource> resources) =>
        resources.MinBy(resource => resource.Key, StringComparer.Ordinal);

    private static DaySpan? SpanOf(InputResource resource) => DaySpan.Of(RecordDates.StartOf(resource.Content));

    private static bool HasDiedBefore(InputResource patient, TimeZero zero) =>
        DaySpan.Of(((Patient)patient.Content!).Deceased)?.Last < zero.Day;

    private IEnumerable<string> ArmsOf(InputResource resource) =>
        cohort.Arms.Where(arm => arm.IsGivenBy(resource)).Select(arm => arm.Name);

    /// <summary>One that is dated in the future has not begun.</summary>
    private bool IsTreatment(InputResource resource) =>
        ArmsOf(resource).Any() && !(SpanOf(resource) is { } span && dates.IsInFuture(span));

    /// <summary>The treatments of the first day, and its first moment; null if any treatment has no date.</summary>
    private (InputResource[] First, TimeZero? Zero) FirstTreatments(List<InputResource> treatments)
    {
        if (treatments.Exists(treatment => SpanOf(treatment) is null))
            return ([], null);

        // A partial date is imputed only if it could be the first.
        var latestStart = treatments.Min(treatment => SpanOf(treatment)!.Value.Last);
        var byDay = treatments
            .Where(treatment => SpanOf(treatment)!.Value.First <= latestStart)
            .ToLookup(each => dates.Day(RecordDates.StartOf(each.Content), RecordDates.NameOf(each), each));
        if (byDay.Min(ofDay => ofDay.Key) is not { } day)
            return ([], null);

        // A treatment without a time of day has the lowest order, and leaves time zero without one.
        var order = byDay[day].Min(treatment => SpanOf(treatment)!.Value.Order);
        return ([.. byDay[day]], new TimeZero(day, order));
    }

    /// <summary>A lack of treatments means something only for a time in which the patient was observed.</summary>
    private bool PrecedesWashout(InputResource resource, TimeZero zero) =>
        resource.Content is Encounter encounter && Encounters.FirstDay(encounter) <= zero.Day - cohort.Washout();

    private bool IsOfAge(InputResource patient, TimeZero zero)
    {
        var age = new BaselineValues(dates, context.Diagnostics).Age(patient, zero.Day);
        return age >= cohort.MinAge && (!cohort.HasMaxAge || age <= cohort.MaxAge);
    }

    private bool Meets(V1.FhirCriterion criterion, InputResource resource, TimeZero zero)
    {
        if (!criterion.IsAbout(resource) || zero.WhenKnown(resource, dates) == Timing.After)
            return false;
        if (!criterion.HasWithinDays)
            return true;

        var firstDay = zero.Day - criterion.WithinDays;
        if (SpanOf(resource)?.First >= firstDay)
            return true;
        return new TimeZero(firstDay).WhenBegun(resource, dates) != Timing.Before;
    }

    /// <summary>
    /// A Condition that gives a state, or an Observation that gives an absorbing one. The patient is then not at risk
    /// of it. Other states that were observed earlier may have passed.
    /// </summary>
    private bool IsEarlierOutcome(InputResource resource, TimeZero zero)
    {
        var mapping = context.Mapping;
        var value = (resource.Content as Observation)?.Value;
        var states = mapping.Rules(resource).Where(rule => rule.Matches(value)).Select(rule => rule.State);
        var isOutcome =
            resource.Content is Condition
                ? states.Any(state => state is not "" && state != mapping.InitialState)
                : states.Any(mapping.IsAbsorbing);
        return isOutcome && zero.WhenBegun(resource, dates) != Timing.After;
    }
}
