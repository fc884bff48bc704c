namespace Sojourn.Estimation;

/// <summary>
/// Learns backwards. First comes a rule for each point of a second decision, from those who get there. The first rule
/// is then learned from the outcomes that patients would have under those rules. Each patient's second arm is that of
/// the rule fitted without them, so that no first arm is flattered by having more to choose from.
/// </summary>
internal sealed class TwoStageLearner : Learner
{
    /// <summary>A part of a validation may hold hardly anyone who gets to a decision.</summary>
    private const int FewestInAnArm = 2;

    private readonly CensoringFit censoring;
    private readonly Preference preference;
    private readonly DecisionPoint[] points;
    private readonly ScoreLearner[] laterLearners;

    // Null without covariates, when the first rule is one arm for everyone.
    private readonly ScoreLearner? firstLearner;

    public TwoStageLearner(CensoringFit censoring, Preference preference, RuleSettings settings)
        : base(censoring.Cohort, settings)
    {
        this.censoring = censoring;
        this.preference = preference;
        points = Cohort.Decisions!.Points;
        laterLearners =
        [
            .. points.Zip(censoring.LaterFits, (point, fit) =>
                ScoreLearner.Of(fit, point.PreferenceFor(preference), settings)
            ),
        ];
        firstLearner = Cohort.Settings.Covariates.Count == 0 ? null : ScoreLearner.Of(censoring, preference, settings);
    }

    public override Learned Learn(int[] patients, bool withLeftOut, Computation computation)
    {
        var changes = new double[Cohort.Count];
        var later = new Learned[points.Length];
        for (var point = 0; point < points.Length; point++)
            later[point] = LearnLater(point, points[point].Among(patients), changes, computation.Quiet);

        if (firstLearner is not null)
            return firstLearner.Learn(patients, withLeftOut, changes, computation) with { Later = later };

        double[] benefits = [.. censoring.Benefits(preference).Zip(changes, (benefit, change) => benefit + change)];
        return new SingleArmLearner(Cohort, Settings, benefits).Learn(patients, withLeftOut, computation) with
        {
            Later = later,
        };
    }

    /// <summary>Learns one point's rule, and notes how it changes the outcomes of the point's patients.</summary>
    /// <param name="patients">Their positions in the point's cohort.</param>
    private Learned LearnLater(int point, int[] patients, double[] changes, Computation computation)
    {
        var arms = points[point].Cohort.Arms;
        if (arms.Indices.Any(arm => patients.Count(patient => arms.OfPatient[patient] == arm) < FewestInAnArm))
        {
            // The first of the arms goes to everyone, and the outcomes stay as they were seen.
            return new(
                new TreeLeaf(Gain: 0, Share: 1),
                Lambda: 0,
                Objective: 0,
                Gap: 0,
                Tuning: [],
                LeftOut: null,
                Folds: 0
            );
        }

        var learned = laterLearners[point].Learn(patients, withLeftOut: true, computation);
        foreach (var (patient, arm) in patients.Zip(learned.LeftOut!))
        {
            var inFirstCohort = points[point].Patients[patient];
            var score = learned.Scores!.ByArm[patient][arm];
            changes[inFirstCohort] = LaterBenefits.Change(censoring, preference, inFirstCohort, score);
        }

        return learned;
    }
}
