using Hl7.Fhir.Model;
using Sojourn.Text;

namespace Sojourn.Fhir;

/// <summary>Checks the part of a mapping that defines a cohort, and looks resources up in it.</summary>
internal static class CohortMappings
{
    /// <summary>A year is the customary wash-out in new-user studies.</summary>
    private const int DefaultWashoutDays = 365;

    public static int Washout(this V1.FhirCohort cohort) =>
        cohort.HasWashoutDays ? cohort.WashoutDays : DefaultWashoutDays;

    /// <summary>The types of resource in which its treatments may be recorded.</summary>
    public static IEnumerable<string> TreatmentTypes(this V1.FhirCohort cohort)
    {
        List<string> types = [];
        if (cohort.Medications().Any())
        {
            types.AddRange("MedicationRequest", "MedicationDispense", "MedicationAdministration");
            types.AddRange("MedicationStatement", "Medication");
        }

        if (cohort.Procedures().Any())
            types.Add("Procedure");
        return types;
    }

    /// <summary>Every code of its arms and criteria.</summary>
    public static IEnumerable<string> AllCodes(this V1.FhirCohort cohort) =>
        cohort.Criteria().SelectMany(each => each.Conditions).Union(cohort.Medications()).Union(cohort.Procedures());

    public static bool Mentions(this V1.FhirCohort cohort, InputResource resource) =>
        cohort.Arms.Any(arm => arm.IsGivenBy(resource)) || cohort.Criteria().Any(each => each.IsAbout(resource));

    public static bool IsGivenBy(this V1.FhirArm arm, InputResource resource) =>
        IsTreatment(resource, arm.Medications, arm.Procedures);

    public static bool IsAbout(this V1.FhirCriterion criterion, InputResource resource) =>
        resource.Content is Condition
            ? HasAny(resource, criterion.Conditions)
            : IsTreatment(resource, criterion.Medications, criterion.Procedures);

    /// <summary>What is wrong with a mapping's cohort; null if nothing is, or it has none.</summary>
    public static string? Fault(V1.FhirMapping mapping)
    {
        if (mapping.Cohort is not { } cohort)
            return null;
        if (mapping.Study is not "" || mapping.UseActualArm || mapping.IgnorePeriodEnd)
            return "A cohort reads no ResearchSubject, so leave out study, useActualArm and ignorePeriodEnd.";

        // A Patient's only identifier may be a social security number, so none is stored unasked.
        if (mapping.SubjectIdSystem is "" && !mapping.UseResourceIds)
            return "A cohort needs subjectIdSystem or useResourceIds, to say which of a Patient's ids is stored.";
        if (mapping.Baseline.Count == 0)
            return "A cohort needs baseline columns, since its analyses adjust for them.";
        if (cohort.WashoutDays < 0 || cohort.Criteria().Any(criterion => criterion.WithinDays < 0))
            return "Its washoutDays and withinDays cannot be negative.";
        if (cohort.MinAge < 0 || (cohort.HasMaxAge && cohort.MaxAge < cohort.MinAge))
            return "Its minAge cannot be negative, or above its maxAge.";
        if (cohort.AllCodes().Any(string.IsNullOrWhiteSpace))
            return "One of its cohort's codes is empty.";
        return ArmFault(cohort) ?? CriterionFault(cohort);
    }

    private static string? ArmFault(V1.FhirCohort cohort)
    {
        if (cohort.Arms.Count < 2 || !AreDistinctNames([.. cohort.Arms.Select(arm => arm.Name)]))
            return "A cohort needs two or more arms, each with a name of its own.";
        if (cohort.Arms.FirstOrDefault(arm => arm.Medications.Count + arm.Procedures.Count == 0) is { } empty)
            return $"The arm '{empty.Name}' needs medications or procedures.";

        var uses = cohort.Arms.SelectMany(arm => arm.Medications.Union(arm.Procedures)).CountBy(code => code);
        var shared = uses.Where(code => code.Value > 1).Select(code => code.Key).FirstOrDefault();
        return shared is null ? null : $"The code {shared} is in two arms.";
    }

    private static string? CriterionFault(V1.FhirCohort cohort)
    {
        if (!AreDistinctNames([.. cohort.Criteria().Select(criterion => criterion.Name)]))
            return "Each criterion of its cohort needs a name of its own.";

        var empty = cohort
            .Criteria()
            .FirstOrDefault(each => each is { Conditions: [], Medications: [], Procedures: [] });
        return empty is null ? null : $"The criterion '{empty.Name}' needs conditions, medications or procedures.";
    }

    private static bool AreDistinctNames(string[] names) =>
        names.All(name => Names.Fault(name) is null) && names.Distinct().Count() == names.Length;

    private static IEnumerable<V1.FhirCriterion> Criteria(this V1.FhirCohort cohort) =>
        cohort.Include.Concat(cohort.Exclude);

    private static IEnumerable<string> Medications(this V1.FhirCohort cohort) =>
        cohort.Arms.SelectMany(arm => arm.Medications).Concat(cohort.Criteria().SelectMany(each => each.Medications));

    private static IEnumerable<string> Procedures(this V1.FhirCohort cohort) =>
        cohort.Arms.SelectMany(arm => arm.Procedures).Concat(cohort.Criteria().SelectMany(each => each.Procedures));

    private static bool IsTreatment(InputResource resource, IList<string> medications, IList<string> procedures)
    {
        if (resource.Content is Procedure)
            return HasAny(resource, procedures);
        return resource.IsMedicationUse && HasAny(resource, medications);
    }

    private static bool HasAny(InputResource resource, IList<string> codes) =>
        codes.Any(code => Codes.Match(code, resource.Code));
}
