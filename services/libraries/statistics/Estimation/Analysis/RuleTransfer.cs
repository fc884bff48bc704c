namespace Sojourn.Estimation;

/// <summary>Carries rules from the cohort that they were learned from over to another.</summary>
internal sealed class RuleTransfer(Cohort source, Cohort target)
{
    private readonly HashSet<string> unusual = [];

    /// <summary>The number of patients about whom a rule has warned so far.</summary>
    public int UnusualPatients => unusual.Count;

    /// <summary>The weights by the states' names, which the other data may list in another order.</summary>
    public Preference Preference(Preference learned)
    {
        double WeightOf(State state)
        {
            var unknown = $"The new data have a state '{state.Name}' that the rule's preference gives no weight.";
            return learned.Values[Lookup.Require(source.Trial.StateNames, state.Name, unknown)];
        }

        return new(target.Trial.States, [.. target.Trial.States.Select(WeightOf)]);
    }

    public Policy Policy(DecisionRule rule) =>
        Estimation.Policy.Of(
            Array.ConvertAll(target.PatientsIn(arm: null), patient =>
                Array.IndexOf(rule.Labels, Decide(rule, target, patient))
            )
        );

    /// <summary>The label of the arm that a rule gives to a patient of a cohort.</summary>
    private string Decide(DecisionRule rule, Cohort cohort, int patient)
    {
        var id = cohort.PatientId(patient);
        var columns = Array.ConvertAll(rule.Encoding.Covariates, covariate => cohort.Trial.Column(covariate.Name));
        var values = columns.ToDictionary(column => column.Name, column => column.Text(cohort.Arms.Members[patient]));
        try
        {
            var (arm, _, warnings) = rule.Recommend(values);
            if (warnings.Count > 0)
                unusual.Add(id);
            return arm ?? throw new InputException("A value is missing, and the rule is for complete cases.");
        }
        catch (InputException fault)
        {
            throw new InputException($"Patient {id}: {fault.Message}", id);
        }
    }
}
