namespace Sojourn.Estimation;

/// <summary>
/// A rule that the user wrote. It is a condition, such as "age &lt; 65 and marker &gt; 3", which gives the treated arm
/// where it holds; or a list of cases, as in "'A' if age &lt; 50 else 'B' if marker &gt; 3 else 'C'".
/// </summary>
/// <param name="Arms">The arm that it gives to each patient of the cohort.</param>
/// <param name="Undecided">
/// The number of patients for whom a missing value leaves a condition open, which then counts as not holding.
/// </param>
/// <param name="NamesArms">Whether it is a list of cases.</param>
internal sealed record GivenRule(int[] Arms, int Undecided, bool NamesArms)
{
    /// <summary>Far more than any guideline needs.</summary>
    private const int LongestText = 2000;

    /// <summary>Null if there is no text.</summary>
    /// <exception cref="InputException">The text is no rule, or does not fit the cohort's columns.</exception>
    public static GivenRule? Apply(string? text, Cohort cohort)
    {
        if (string.IsNullOrEmpty(text))
            return null;
        cohort.Settings.Algorithms.RequireLaterFor("`givenRule`");
        cohort.RequireOneDecision("A rule of your own (`givenRule`) names only the first arm, so it");
        if (!SequentialValidation.IsPossible(cohort))
        {
            throw RuleTokens.Fault(
                $"judging it takes {SequentialValidation.FewestPatients} patients, "
                    + $"and {SequentialValidation.FewestInAnArm} in each arm."
            );
        }

        if (text.Length > LongestText)
            throw RuleTokens.Fault($"it is longer than {LongestText:N0} characters.");

        var tokens = new RuleTokens(text);
        var namesArms = tokens.StartsWithArm;
        var (cases, otherwise) = namesArms ? ReadCases(tokens, cohort) : ReadCondition(tokens, cohort);
        if (tokens.Next.Kind != TokenKind.End)
            throw tokens.Unexpected(namesArms ? "'if' or the end" : "'and', 'or', a comparison or the end");

        int ArmOf(int patient) => cases.Find(each => each.Holds[patient] == 1)?.Arm ?? otherwise;
        bool IsUndecided(int patient) =>
            cases.Select(each => each.Holds[patient]).TakeWhile(holds => holds != 1).Any(double.IsNaN);

        var everyone = cohort.PatientsIn(arm: null);
        return new(Array.ConvertAll(everyone, ArmOf), everyone.Count(IsUndecided), namesArms);
    }

    private static (List<Case> Cases, int Otherwise) ReadCondition(RuleTokens tokens, Cohort cohort)
    {
        if (cohort.Arms.Labels is [var first, var second, .., var last])
        {
            throw RuleTokens.Fault(
                "with more than two arms it must name them, in one chain with no brackets around an arm, "
                    + $"as in '{first}' if CONDITION else '{second}' if CONDITION else '{last}'."
            );
        }

        var condition = new ConditionParser(tokens, cohort).Read();

        // What is left over is the better thing to report, if that is why the rest is no condition.
        double[] holds = tokens.Next.Kind == TokenKind.End ? condition.AsCondition() : [];
        return ([new(Estimation.Arms.TreatedIndex, holds)], Estimation.Arms.ControlIndex);
    }

    private static (List<Case> Cases, int Otherwise) ReadCases(RuleTokens tokens, Cohort cohort)
    {
        int ReadArm()
        {
            var label = tokens.TakeLabel();
            return Lookup.Require(
                cohort.Arms.Labels,
                label,
                RuleTokens.Fault($"'{label}' is not among the arms that are compared.").Message
            );
        }

        List<Case> cases = [];
        var arm = ReadArm();
        while (tokens.TakeWord("if"))
        {
            var condition = new ConditionParser(tokens, cohort).Read();
            if (!tokens.TakeWord("else"))
                throw tokens.Unexpected("'else' and another arm");
            cases.Add(new(arm, condition.AsCondition()));
            arm = ReadArm();
        }

        return (cases, arm);
    }

    /// <param name="Holds">For each patient, 1, 0, or NaN where a missing value leaves it open.</param>
    private sealed record Case(int Arm, double[] Holds);
}
