namespace Sojourn.Estimation;

/// <summary>
/// The model of the arms that needs no choices. It is logistic, and starts from the terms' normal scores. Thresholds,
/// curves, products and sets of levels are then added one by one, for as long as one plainly bears on the arm or on the
/// outcome. Those of the outcome are needed too, as an imbalance that is too slight to be seen still matters where it
/// bears strongly on the outcome (double selection; Belloni, Chernozhukov and Hansen, 2014). A normal prior keeps every
/// coefficient finite.
/// </summary>
internal sealed class FlexiblePropensity
{
    /// <summary>
    /// The prior's deviation for a term that plainly matters. It allows a log odds ratio of up to about 4.
    /// </summary>
    private const double WideDeviation = 2;

    /// <summary>That for a term which by itself bears neither on the arm nor on the outcome.</summary>
    private const double NarrowDeviation = 0.2;

    /// <summary>
    /// That for each of a set of levels, such as the sites, which together plainly matter. With less, part of their
    /// confounding stays. With more, the noise in small levels' weights overcorrects it. It was found by simulation.
    /// </summary>
    private const double LevelDeviation = 1.25;

    /// <summary>The p-value below which they do.</summary>
    private const double PlainLevel = 0.02;

    /// <summary>The constant is all but free.</summary>
    private const double ConstantDeviation = 100;

    /// <summary>The statistic from which a term counts as mattering.</summary>
    private const double PlainStatistic = 2.5;

    /// <summary>
    /// A pattern is added if its statistic is this far above √(2 log m), which the best of m reaches by chance.
    /// </summary>
    private const double Margin = 0.2;

    // The limits on the terms to start from, and on the patterns for each response. Both bound the time that a fit
    // takes.
    private const int MostTerms = 60;
    private const int MostPatterns = 12;
    private const int MostColumnsForLevels = 260;

    /// <summary>The fewer patients are left out of a fit, the less noise that adds to their weights.</summary>
    private const int Folds = 10;

    /// <summary>No chance is taken to be below this, so that every weight is finite.</summary>
    private const double LeastProbability = 1e-6;

    private readonly Cohort cohort;
    private readonly PatternSearch search;
    private readonly List<(double[] Values, double Deviation)> columns = [];

    // The shapes of single terms that are among the columns: those that it started from, and those of its patterns.
    private readonly List<Shape> trends = [];
    private readonly List<Shape> shapes = [];

    // The sets of levels that are not among them yet.
    private readonly List<Levels> levels;

    // The number of columns before any pattern was added.
    private readonly int startingColumns;

    public FlexiblePropensity(Cohort cohort)
    {
        this.cohort = cohort;
        search = new(cohort, cohort.Sampling.OfAssignment());
        double[][] outcomes = [.. OutcomeResiduals.Of(cohort)];
        levels = [.. Levels.Of(cohort)];
        columns.Add(([.. Enumerable.Repeat(1.0, cohort.Count)], ConstantDeviation));
        double[][] responses = [.. outcomes, .. cohort.Arms.Contrasts.Indices.Select(Indicator)];
        var ofMeans = Array.ConvertAll(responses, LinearMisfit);

        // A text column's levels are judged together, since each may be too small to stand out.
        var ofText = levels.FindAll(each => each.IsText && IsPlain(Plainest([each], ofMeans)));
        AddTerms(
            search.Terms.Where(term =>
                !ofText.Exists(each => term.Name.StartsWith($"{each.Name}=", StringComparison.Ordinal))
            ),
            ofMeans
        );
        ofText.ForEach(AddLevels);
        startingColumns = columns.Count;

        AddPatterns(() => Misfit.OfContrasts(cohort, Fit().Model));
        foreach (var outcome in outcomes)
            AddPatterns(() => [LinearMisfit(outcome)]);
    }

    /// <summary>
    /// Each fold's probabilities come from coefficients that were fitted to the other folds. Fitting a term balances
    /// it, which lowers a variance. Only the starting terms get credit for that, since a pattern that the data chose is
    /// partly noise, and is never quite the true one.
    /// </summary>
    public LogisticPropensity CrossFitted(TargetPopulation target)
    {
        var (_, logit, coefficients) = Fit();
        var probabilities = new RowMatrix(cohort.Count, cohort.Arms.Count);
        foreach (var (held, kept) in cohort.Sampling.OfAssignment().Folds(cohort.PatientsIn(arm: null), Folds))
        {
            var fitted = logit.ProbabilitiesAt(Maximise(logit, kept, start: coefficients));
            foreach (var patient in held)
                fitted[patient].CopyTo(probabilities[patient]);
        }

        foreach (ref var probability in probabilities.Values.AsSpan())
            probability = Math.Clamp(probability, LeastProbability, 1 - LeastProbability);
        return new LogisticPropensity(Logit(startingColumns), logit.Design, probabilities, target).Normalised();
    }

    /// <summary>Under its prior the likelihood always has a maximum.</summary>
    private static double[] Maximise(ArmLogit logit, int[]? patients, double[] start)
    {
        double[] From(double[] step) => [.. start.Zip(step, (from, by) => from + by)];
        return From(Likelihood.Maximise(start.Length, step => logit.At(From(step), patients)).Coefficients);
    }

    private double[] Indicator(int arm) => Array.ConvertAll(cohort.ArmOf, own => own == arm ? 1.0 : 0);

    /// <summary>
    /// An indicator keeps its step of 1, so that the prior holds back the coefficient of a rare level.
    /// </summary>
    private void AddTerms(IEnumerable<RankedTerm> terms, Misfit[] ofMeans)
    {
        var sampling = cohort.Sampling.OfAssignment();
        double Strength(Shape trend) =>
            ofMeans.Max(misfit => Math.Round(misfit.Statistic(trend.Values(), sampling), 6));

        var rated = terms.Select(term => (term.Trend, Strength: Strength(term.Trend)));
        foreach (var (trend, strength) in rated.OrderByDescending(each => each.Strength).Take(MostTerms))
        {
            trends.Add(trend);
            columns.Add((trend.Values(), strength > PlainStatistic ? WideDeviation : NarrowDeviation));
        }
    }

    private static bool IsPlain(LevelTest? test) => test?.Evidence > -Math.Log(PlainLevel);

    private LevelTest? Plainest(IEnumerable<Levels> candidates, Misfit[] misfits)
    {
        var sampling = cohort.Sampling.OfAssignment();
        var fitting = candidates.Where(each => columns.Count + each.Count <= MostColumnsForLevels);
        return fitting
            .SelectMany(_ => misfits, (each, misfit) => each.Test(misfit, sampling.DesignEffect(misfit.Residuals)))
            .MaxBy(test => test.Evidence);
    }

    private void AddLevels(Levels added)
    {
        levels.Remove(added);
        if (columns.Count + added.Count <= MostColumnsForLevels)
            columns.AddRange(added.Indicators().Select(indicator => (indicator, LevelDeviation)));
    }

    private void AddPatterns(Func<Misfit[]> misfits)
    {
        // A first pattern in some terms is seldom the whole of it, and there are few others in just those terms.
        bool IsKnown(Shape? part) => part is null || shapes.Exists(shape => shape.Term == part.Term);
        double Tests(Pattern pattern) =>
            IsKnown(pattern.Shape) && IsKnown(pattern.Partner)
                ? PatternSearch.TestsPerTerm
                : search.TestsBehind(pattern);
        double Excess(Pattern pattern) => pattern.Statistic - Math.Sqrt(2 * Math.Log(1 + Tests(pattern))) - Margin;

        for (var count = 0; count < MostPatterns; count++)
        {
            var left = misfits();
            var found = left.SelectMany(misfit => search.Plainest(misfit, shapes))
                .Where(pattern => Excess(pattern) >= 0);
            var best = found.MaxBy(pattern => Math.Round(Excess(pattern), 6));

            // Levels take many coefficients, so they come first only where one pattern explains under half as much.
            var ofLevels = Plainest(levels, left);
            if (IsPlain(ofLevels) && ofLevels!.Excess > 2 * Math.Pow(best?.Statistic ?? 0, 2))
            {
                AddLevels(ofLevels.Levels);
                continue;
            }

            if (best is null)
                return;

            // A product comes with both its parts, so that it can stand for "both", "either" and "just one" alike.
            foreach (var part in new[] { best.Shape, best.Partner }.OfType<Shape>().Where(IsNew))
            {
                shapes.Add(part);

                // The constant is the first column.
                if (trends.IndexOf(part) is >= 0 and var known)
                    columns[1 + known] = (columns[1 + known].Values, WideDeviation);
                else
                    columns.Add((part.Values(), WideDeviation));
            }

            if (best.Partner is not null)
                columns.Add((best.Values(), WideDeviation));
        }
    }

    private bool IsNew(Shape shape) =>
        !shapes.Exists(known => known.Term == shape.Term && known.ByBin.SequenceEqual(shape.ByBin));

    /// <summary>Patients × the first so many columns.</summary>
    private RowMatrix Design(int width)
    {
        var design = new RowMatrix(cohort.Count, width);
        for (var i = 0; i < design.Rows; i++)
        {
            for (var c = 0; c < design.Columns; c++)
                design[i][c] = columns[c].Values[i];
        }

        return design;
    }

    private ArmLogit Logit(int width) =>
        new(cohort.Arms, Design(width), [.. columns[..width].Select(column => Math.Pow(column.Deviation, -2))]);

    /// <summary>The model in the columns so far, from all patients.</summary>
    private (LogisticPropensity Model, ArmLogit Logit, double[] Coefficients) Fit()
    {
        var logit = Logit(columns.Count);
        var coefficients = Maximise(logit, patients: null, start: new double[logit.CoefficientCount]);
        return (
            new(logit, logit.Design, logit.ProbabilitiesAt(coefficients), TargetPopulation.All),
            logit,
            coefficients
        );
    }

    /// <summary>The least squares of an outcome on the columns so far, with a penalty of one patient on each.</summary>
    private Misfit LinearMisfit(double[] outcome)
    {
        var design = Design(columns.Count);
        var gram = new Gram(design.Columns);
        for (var i = 0; i < design.Rows; i++)
            gram.Add(1, design[i]);
        for (var c = 0; c < design.Columns; c++)
            gram[c, c]++;

        var fitted = design.Times(gram.Solve([.. columns.Select(column => ShortVector.Dot(column.Values, outcome))]));
        double[] residuals = [.. outcome.Zip(fitted, (value, fit) => value - fit)];
        var variance = ShortVector.Dot(residuals, residuals) / Math.Max(1, design.Rows - design.Columns);
        return new(design, residuals, Array.ConvertAll(residuals, _ => variance));
    }
}
