namespace Sojourn.Estimation.Tests;

/// <summary>The heart transplant data cav, against the R package msm 1.7. The arm is the recipient's sex.</summary>
public class PanelReferenceTests
{
    private const int Men = 0;
    private const int Women = 1;

    private static readonly State[] States = [new("1", false), new("2", false), new("3", false), new("4", true)];

    /// <summary>
    /// The men's figures integrate pmatrix.msm under rates that change at 2.5 and 5.5 years. The 87 women are too few
    /// for that, and theirs are from totlos.msm under constant rates. If msm's model is right, its estimate is
    /// efficient, and the difference from it varies less than this estimate does. Hence two standard errors.
    /// </summary>
    [Theory]
    [InlineData(Men, 5.620, 1.341, 0.738, 2.301)]
    [InlineData(Women, 6.441, 0.736, 0.288, 2.535)]
    public void The_years_in_each_state_are_those_of_msm(int arm, params double[] years)
    {
        var cohort = Read(tau: 10);
        var imputation = new Imputation(cohort, PanelModel.Fit(cohort, CancellationToken.None));
        var censoring = CensoringFit.Estimate(cohort.WithHistories(imputation.Completed), CensoringModel.Auto);
        var estimates = new ArmEstimates(censoring);

        Assert.All(years, (expected, state) =>
        {
            var inState = new Preference(States, [.. States.Select((_, k) => k == state ? 1.0 : 0)]);
            var found = estimates.RestrictedMeans(inState).ByArm[arm];
            imputation.AddInfluence(found.Values);
            Assert.Equal(expected, found.Estimate, tolerance: 2 * found.StandardError);
        });
    }

    [Fact]
    public void Under_constant_hazards_the_likelihood_is_that_of_msm()
    {
        // msm(state ~ years, PTNUM, data = cav, qmatrix = Q, deathexact = 4) stopped at these rates.
        double[,] rates =
        {
            { 0, 0.12723696, 0.00012458257, 0.042452171 },
            { 0.21791484, 0, 0.34022752157, 0.040761633 },
            { 0.00739006, 0.12014592, 0, 0.305963177 },
        };
        const double minusTwiceLogLikelihood = 3968.417;
        var design = new PanelDesign(Read(tau: 20));
        var coefficients = design.NewCoefficients();
        foreach (var (r, (from, to, _)) in design.Panel.Transitions.Index())
        {
            foreach (var arm in design.Cohort.Arms.Indices)
                coefficients[arm][r * design.TermCount] = Math.Log(rates[from, to] / design.CrudeRates[r]);
        }

        var value = PanelLikelihood.At(design, coefficients, patientScores: null, CancellationToken.None).Value;

        // The density of a death is for each τ here, and for each year in msm, which printed three decimals.
        var deaths = design.Panel.Changes.Count(gap => gap.Ending == GapEnd.ExactChange);
        Assert.Equal(minusTwiceLogLikelihood, -2 * (value - deaths * Math.Log(design.Cohort.Tau)), tolerance: 1e-3);
    }

    private static Cohort Read(double tau)
    {
        const int idColumn = 1;
        const int yearsColumn = 3;
        const int sexColumn = 5;
        const int stateColumn = 8;
        var rows = File.ReadLines(Repository.Shared("trials/as-published/cav.csv"))
            .Skip(1)
            .Select(row => row.Split(','));
        var builder = new TrialBuilder(States, ["A"]) { SeenAtVisits = [0, 1, 2] };
        foreach (var patient in rows.GroupBy(row => row[idColumn]))
        {
            StateEntry[] seen =
            [
                .. patient.Select(row => new StateEntry(
                    double.Parse(row[yearsColumn]),
                    int.Parse(row[stateColumn]) - 1
                )),
            ];
            StateEntry[] changes = [.. seen.Where((entry, k) => k == 0 || entry.State != seen[k - 1].State)];
            builder.Add(patient.Key, changes, seen[^1].Time, [patient.First()[sexColumn]]);
            foreach (var visit in seen.Skip(1).Where(entry => !States[entry.State].Absorbing))
                builder.AddVisit(visit.Time);
        }

        return new(
            builder.Build(),
            new()
            {
                Treated = "0",
                Control = "1",
                Covariates = [],
                Tau = tau,
            }
        );
    }
}
