using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>Carries rules from the cohort that they were learned from over to another.</summary>
internal sealed class RuleTransfer
{
    private readonly Cohort source;
    private readonly Cohort target;
    private readonly HashSet<string> unusual = [];

    // For each of the target's first arms, its label in the source.
    private readonly string[] sourceLabels;

    /// <inheritdoc cref="Match"/>
    public RuleTransfer(Cohort source, Cohort target, CohortSettings asked)
    {
        this.source = source;
        this.target = target;
        var regimes = source.Decisions?.Regimes.Select(regime => regime.Arms) ?? [];
        sourceLabels = Match(source.Arms.Labels, regimes, target, asked);
    }

    /// <summary>The number of patients about whom a rule has warned so far.</summary>
    public int UnusualPatients => unusual.Count;

    /// <summary>The first arms that the two cohorts call differently.</summary>
    public (string InTarget, string InSource)[] RenamedArms =>
        [.. target.Arms.Labels.Zip(sourceLabels).Where(arm => arm.First != arm.Second)];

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

    public Policy Policy(DecisionRule rule)
    {
        var firstArms = Array.ConvertAll(target.PatientsIn(arm: null), patient =>
            Array.IndexOf(sourceLabels, Decide(rule, target, patient))
        );
        if (target.Decisions is null)
            return Estimation.Policy.Of(firstArms);

        var secondArms = new int[target.Count];
        foreach (var point in target.Decisions.Points)
        {
            foreach (var (own, patient) in point.Patients.Index())
            {
                var firstArm = sourceLabels[target.ArmOf[patient]];
                var second = rule.SecondRuleAfter(firstArm, target.Trial.States[point.State].Name);
                var arm = Decide(
                    second.Rule,
                    point.Cohort,
                    own,
                    (second.FirstArmColumn, second.FirstArmValue(firstArm))
                );
                secondArms[patient] = Array.IndexOf(point.Cohort.Arms.Labels, arm);
            }
        }

        return new(patient => firstArms[patient], (_, patient) => secondArms[patient]);
    }

    /// <summary>For each of the target's first arms, its label where the rules were learned.</summary>
    /// <param name="regimes">Each regime's arms there.</param>
    /// <param name="asked">The settings that selected the target.</param>
    /// <exception cref="InputException">The two cohorts do not offer the same choices.</exception>
    public static string[] Match(
        string[] learned,
        IEnumerable<IEnumerable<string>> regimes,
        Cohort target,
        CohortSettings asked
    )
    {
        // Arms of the same labels are the same arms. Others are matched by their order, if the user gave one.
        var labels = target.Arms.Labels;
        var matched = learned.ToHashSet().SetEquals(labels) ? labels : learned;
        var isMoved = labels
            .Where((label, arm) => learned.Contains(label) && Array.IndexOf(learned, label) != arm)
            .Any();
        if (matched != labels && (asked.Arms is [Arms.All] || labels.Length != learned.Length || isMoved))
        {
            throw new InputException(
                $"The rule chooses among {Names.List(learned)}, and the new data's arms are {Names.List(labels)}. "
                    + "List what the data call the rule's arms, in that order, with `arms`."
                    + (isMoved ? " An arm that keeps its name must keep its place in the list." : "")
            );
        }

        static string Spell(IEnumerable<string> arms) => string.Join(" / ", arms);
        string[] wanted = [.. regimes.Select(Spell)];
        string[] offered =
        [
            .. (target.Decisions?.Regimes ?? []).Select(regime =>
                Spell([matched[regime.FirstArm], .. regime.Arms[1..]])
            ),
        ];
        if (wanted.ToHashSet().SetEquals(offered))
            return matched;
        throw new InputException(
            "The new data must offer the same second arms, under the same labels. The rules choose among "
                + $"{Names.List(wanted)}, and these data have {Names.List(offered)}."
        );
    }

    /// <summary>The label of the arm that a rule gives to a patient of a cohort.</summary>
    /// <param name="firstArm">For a second rule, the patient's first arm as the rule reads it.</param>
    private string Decide(DecisionRule rule, Cohort cohort, int patient, (string Column, string Value)? firstArm = null)
    {
        var id = cohort.PatientId(patient);
        string? ValueOf(string name) =>
            name == firstArm?.Column ? firstArm?.Value : cohort.Trial.Column(name).Text(cohort.Arms.Members[patient]);
        var values = rule.Encoding.Covariates.ToDictionary(
            covariate => covariate.Name,
            covariate => ValueOf(covariate.Name)
        );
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
