namespace Sojourn.Estimation;

/// <summary>
/// The simplest tree or score that keeps nearly all of a full rule's value. What it keeps is judged by the full rule's
/// own predicted gains, which are far less noisy than the scores, but are a model's.
/// </summary>
/// <param name="Function">A tree or a linear function; for several arms, a tree.</param>
/// <param name="Terms">The names of the columns that the function reads.</param>
/// <param name="Agreement">The share of patients whom it advises as the full rule does.</param>
/// <param name="GivenUp">The value that it loses against the full rule, as a share of τ.</param>
/// <param name="FullGain">The full rule's gain over the better single arm, as a share of τ.</param>
internal sealed record SimpleRule(
    DecisionFunction Function,
    string[] Terms,
    double TreatedShare,
    double Agreement,
    double GivenUp,
    double FullGain
)
{
    /// <summary>"Nearly all" is all but this share of the gain over the better single arm.</summary>
    private const double ShareGivenUp = 0.05;

    /// <summary>A loss of this share of τ, a day in three years, is too little to be worth a longer rule.</summary>
    private const double NegligibleLoss = 0.001;

    /// <summary>Only the terms that matter most to the full rule are tried.</summary>
    private const int MostTerms = 8;

    /// <summary>The first that keeps enough, in order of simplicity; or else the one that keeps most.</summary>
    /// <param name="probes">One for each contrast.</param>
    public static SimpleRule For(RuleProbe[] probes, double worthRange, CancellationToken cancellation)
    {
        SimpleRule[] candidates =
        [
            .. probes is [var only] ? Candidates(only, cancellation) : Trees(probes, cancellation),
        ];
        var allowed = Math.Max(NegligibleLoss * worthRange, ShareGivenUp * candidates[0].FullGain);
        var least = candidates.Min(candidate => candidate.GivenUp);
        return candidates.First(candidate => candidate.GivenUp <= Math.Max(allowed, least));
    }

    /// <summary>One arm, one cut, a score of two terms, a tree of depth two, and then longer scores.</summary>
    private static IEnumerable<SimpleRule> Candidates(RuleProbe probe, CancellationToken cancellation)
    {
        // Rounded, so that the order of two terms that matter equally does not hang on the processor.
        var byImportance = Enumerable
            .Range(0, probe.Design.Columns)
            .OrderByDescending(t => Math.Round(probe.Importance(t), 9));
        int[] chosen = [.. byImportance.Take(MostTerms).Order()];
        var design = probe.Design.SelectColumns(chosen);
        var terms = Array.ConvertAll(chosen, t => probe.Encoding.Terms[t]);
        var names = Array.ConvertAll(terms, term => term.Name);

        SimpleRule Tree(int depth) =>
            Judge(TreeSearch.Best(design, probe.Gains, depth, cancellation), names, design, [probe.Gains]);

        var scores = ShortScores
            .Growing(design, terms, probe.Gains)
            .Select(score => Judge(score.Function, score.Terms, score.Design, [probe.Gains]))
            .ToLookup(score => score.Terms.Length <= 2);
        var oneArm = Judge(new TreeLeaf(probe.Gains.Average(), Share: 1), names, design, [probe.Gains]);
        return [oneArm, Tree(depth: 1), .. scores[true], Tree(TreeSearch.DeepestTree), .. scores[false]];
    }

    /// <summary>For several arms: one arm, one cut, and a tree of depth two.</summary>
    private static IEnumerable<SimpleRule> Trees(RuleProbe[] probes, CancellationToken cancellation)
    {
        var design = probes[0].Design;
        var names = probes[0].Encoding.TermNames;
        var gains = Array.ConvertAll(probes, probe => probe.Gains);
        for (var depth = 0; depth <= TreeSearch.DeepestTree; depth++)
        {
            yield return Judge(
                new BestArm(ArmTreeSearch.Best(design, gains, depth, cancellation)),
                names,
                design,
                gains
            );
        }
    }

    /// <param name="gains">Contrasts × patients: the full rule's predictions.</param>
    private static SimpleRule Judge(DecisionFunction function, string[] terms, RowMatrix design, double[][] gains)
    {
        // Arms × patients. Of two arms, the control arm gains nothing.
        double[][] byArm = gains is [var ofTreated] ? [ofTreated, new double[design.Rows]] : gains;
        var patients = Enumerable.Range(0, design.Rows);
        int[] full = [.. patients.Select(i => ArmChoice.ArmFor(Array.ConvertAll(gains, ofContrast => ofContrast[i])))];
        var simple = function.Decide(design);
        var fullGain = patients.Average(i => byArm.Max(ofArm => ofArm[i])) - byArm.Max(ofArm => ofArm.Average());
        return new(
            function,
            terms,
            TreatedShare: (double)simple.Count(Arms.TreatedIndex) / design.Rows,
            Agreement: patients.Average(i => simple[i] == full[i] ? 1.0 : 0),
            GivenUp: patients.Average(i => Math.Abs(byArm[full[i]][i] - byArm[simple[i]][i])),
            Math.Max(0, fullGain)
        );
    }
}
