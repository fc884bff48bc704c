using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation.Tests;

/// <summary>
/// A model of censoring refitted with case weights, as a plain regression on a table of patients and whole days:
/// binomial with the complementary log-log link for product-limit weights, and Poisson for exponential ones. From the
/// library's fit it takes only which strata and terms there are.
/// </summary>
internal sealed class DayByDayCensoring
{
    private const int NewtonSteps = 12;

    private readonly CensoringFit fit;
    private readonly Dictionary<(int Patient, int Day), double> hazards = [];

    public DayByDayCensoring(CensoringFit fit, double[] caseWeights)
    {
        this.fit = fit;
        var rows = Rows().ToArray();

        // A day on which nobody or everybody is censored has no finite parameter, and changes no product-limit weight.
        var informative = rows.GroupBy(row => (row.Stratum, row.Day))
            .Where(day => day.Any(row => row.IsCensored) && (IsExponential || !day.All(row => row.IsCensored)))
            .ToArray();
        var terms = Terms();
        var table = informative
            .SelectMany(
                (day, d) =>
                    day.Select(row =>
                        (
                            Row: row,
                            X: Vector<double>.Build.Dense([
                                .. informative.Select((_, other) => other == d ? 1.0 : 0),
                                .. terms.Select(term => term(row.Patient)),
                            ])
                        )
                    )
            )
            .ToArray();
        if (table.Length == 0)
            return;

        var penalty = Vector<double>.Build.Dense(table[0].X.Count, c =>
            c >= informative.Length && fit.Model == CensoringModel.Auto ? 1 : 0
        );
        var beta = Vector<double>.Build.Dense(penalty.Count, c => c < informative.Length ? -1 : 0);
        var design = Matrix<double>.Build.DenseOfRowVectors(table.Select(each => each.X));
        var rowsOfDesign = design.ToRowArrays();
        for (var step = 0; step < NewtonSteps; step++)
        {
            var predictors = design * beta;
            var slopes = Vector<double>.Build.Dense(table.Length);
            var curvatures = new double[table.Length];
            foreach (var (k, (row, _)) in table.Index())
            {
                var (first, second) = Derivatives(Math.Exp(predictors[k]), row.IsCensored);
                slopes[k] = caseWeights[row.Patient] * first;
                curvatures[k] = caseWeights[row.Patient] * second;
            }

            var score = slopes * design - penalty.PointwiseMultiply(beta);
            var information = Information(rowsOfDesign, curvatures);
            var change = (information + Matrix<double>.Build.DenseOfDiagonalVector(penalty)).Solve(score);
            beta += change / Math.Max(1, change.InfinityNorm());
        }

        foreach (var (row, x) in table)
            hazards[(row.Patient, row.Day)] = Math.Exp(beta * x);
    }

    private bool IsExponential => fit.Weights == CensoringWeights.Exponential;

    /// <summary>The weight of a patient who is still seen, or absorbed, at the end of a day.</summary>
    public double Weight(int patient, int day) =>
        Math.Exp(Enumerable.Range(0, day + 1).Sum(each => hazards.GetValueOrDefault((patient, each))));

    /// <summary>X′WX. Most of X is zero, and a general product would take most of these tests' time.</summary>
    private static Matrix<double> Information(double[][] rows, double[] weights)
    {
        var size = rows[0].Length;
        var sum = new double[size, size];
        foreach (var (x, weight) in rows.Zip(weights))
        {
            for (var a = 0; a < size; a++)
            {
                if (x[a] == 0)
                    continue;
                for (var b = 0; b < size; b++)
                    sum[a, b] += weight * x[a] * x[b];
            }
        }

        return Matrix<double>.Build.DenseOfArray(sum);
    }

    private (double First, double Second) Derivatives(double u, bool isCensored)
    {
        if (IsExponential || !isCensored)
            return ((isCensored ? 1 : 0) - u, u);
        var odds = Math.Exp(u) - 1;
        return (u / odds, (u * u * Math.Exp(u) - u * odds) / (odds * odds));
    }

    private IEnumerable<(int Patient, int Day, int Stratum, bool IsCensored)> Rows()
    {
        var followUp = fit.Cohort.FollowUp;
        for (var i = 0; i < followUp.Count; i++)
        {
            var isCensored = followUp.Endings[i] == Ending.Censored;
            var lastDay =
                isCensored || (IsExponential && followUp.Endings[i] == Ending.Absorbed)
                    ? followUp.Ends[i]
                    : followUp.Ends[i] - 1;
            for (var day = 0; day <= lastDay; day++)
            {
                var state = CaseWeighted.StateAt(followUp, i, IsExponential ? day - 1 : day);
                var stratum = Array.FindIndex(fit.Hazards.Strata, each =>
                    fit.Cohort.IsIn(each.Arm, i)
                    && (each.State ?? state) == state
                    && each.Subgroups.All(subgroup => subgroup.Contains(i))
                );
                yield return (i, day, stratum, isCensored && day == lastDay);
            }
        }
    }

    private Func<int, double>[] Terms()
    {
        var cohort = fit.Cohort;
        if (fit.Model == CensoringModel.Cox)
        {
            var covariates = Enumerable
                .Range(0, cohort.Design.Columns)
                .Select(c => (Func<int, double>)(i => cohort.Design[i][c]));
            return [i => cohort.IsTreated(i) ? 1 : 0, .. covariates];
        }

        var standard = CensoringTerms.Of(cohort);
        return
        [
            .. fit.Hazards.CoxModels.SelectMany(
                cox => cox.Terms,
                (cox, name) =>
                {
                    var arm = fit.Hazards.Strata.First(stratum => stratum.Hazard == cox.Hazards[0]).Arm;
                    return (Func<int, double>)(
                        i => cohort.ArmOf[i] == arm ? standard.Design[i][Array.IndexOf(standard.Names, name)] : 0
                    );
                }
            ),
        ];
    }
}
