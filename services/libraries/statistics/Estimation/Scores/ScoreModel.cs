namespace Sojourn.Estimation;

/// <summary>
/// Computes augmented inverse probability weighted scores. For the time in one state, a patient's score under arm a is
/// <code>
///   Γₐ = μₐ(Z) + 1{A = a}·(O − μₐ(Z))/g,   with   O = ξ + Σₛ dM(s)·W(s)·Q(s, X(s), A, Z).
/// </code>
/// Here ξ is their censoring-weighted time in that state, and g the probability of their arm. The sum runs over the
/// times s at which anyone is censored. X(s) is the patient's state then, W(s) = 1/P(uncensored through s) their
/// weight, and dM = dN − Y·dΛ their censoring martingale: whether they are censored at s, less the chance of it. The
/// sum has mean 0, and puts back part of what censoring hid. All this goes beyond the paper.
/// <para>
/// The subclasses differ in the two working models: μ, the mean outcome, and Q, the expected time in the scored state
/// from s to τ. If the models of censoring and of g are right, wrong working models cost only precision. Learners and
/// validation fit them on other patients than those who are scored, since a flexible rule could exploit the overlap.
/// </para>
/// </summary>
internal abstract class ScoreModel(Cohort cohort)
{
    /// <summary>Each fifth of the patients is scored with working models from the others.</summary>
    public const int CrossFits = 5;

    /// <summary>The scores by which the rules of a method are judged.</summary>
    public static ScoreModel For(Method method, CensoringFit censoring, params IReadOnlyList<Preference> preferences) =>
        method == Method.Auto || censoring.Cohort.Decisions is not null
            ? censoring.TransitionScores
            : new RegressionScores(censoring, preferences);

    /// <summary>A table with an empty row for every patient of the cohort.</summary>
    public abstract ScoreTable NewTable();

    /// <summary>Fills in the rows of some patients, with working models from others, or from the same.</summary>
    public abstract void Score(int[] scored, int[] fittedOn, ScoreTable table);

    /// <summary>Scores some patients, each fold of them with working models from the other folds.</summary>
    public ScoreTable CrossFit(int[] patients, Computation computation)
    {
        var table = NewTable();
        var folds = cohort.Sampling.Folds(patients, CrossFits);
        computation.For(folds.Length, fold =>
        {
            var scored = Array.ConvertAll(folds[fold].Held, position => patients[position]);
            var fittedOn = Array.ConvertAll(folds[fold].Kept, position => patients[position]);
            Score(scored, fittedOn, table);
        });
        return table;
    }

    /// <summary>Turns a patient's rows of the table from μ into Γ, given their O for each of its states.</summary>
    protected void AddResiduals(int patient, ReadOnlySpan<double> outcomes, ScoreTable table)
    {
        var own = table[patient, cohort.ArmOf[patient]];
        for (var outcome = 0; outcome < outcomes.Length; outcome++)
        {
            var residual = (outcomes[outcome] - own[outcome]) / cohort.PropensityModel.OfOwnArm(patient);
            own[outcome] += residual;
            table.WeightedResiduals(patient)[outcome] = residual;
        }
    }
}
