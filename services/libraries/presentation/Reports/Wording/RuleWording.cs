using System.Diagnostics;

namespace Sojourn.Reports;

/// <summary>A fitted rule in words: whom it gives which arm, and how it was fitted.</summary>
public sealed class RuleWording(Wording words, V1.Rule rule)
{
    /// <summary>
    /// The arm that the rule gives to all of the trial's patients; null if it tailors or is only the first.
    /// </summary>
    public string? ArmForEveryone => rule.SecondRules.Count == 0 ? OnlyArm : null;

    /// <summary>Each arm's name, with the share of the patients to whom the rule gives it.</summary>
    internal (string Arm, double Share)[] Shares =>
        words.HasSeveralArms
            ? [.. rule.ArmRules.Select(arm => (words.ArmName(arm.Arm), arm.Share))]
            : [(words.Treated, rule.TreatedShare), (words.Control, 1 - rule.TreatedShare)];

    private string? OnlyArm => Array.Find(Shares, each => each.Share == 1).Arm;

    private bool IsBlend => rule.SimpleRule is not null;

    /// <summary>The rule as an instruction, in one or two sentences for each decision.</summary>
    public string Instruction() => AtEachDecision(each => each.OwnInstruction())!;

    /// <summary>
    /// The simple rule that imitates a blend, and what it gives up; null if there is none to tell of.
    /// </summary>
    public string? Simplified() => AtEachDecision(each => each.OwnSimplified());

    /// <summary>The instruction for this decision alone.</summary>
    internal string OwnInstruction()
    {
        if (words.HasSeveralArms)
            return AmongSeveral();

        var share = $"That gives {words.Treated} to {Wording.Percent(rule.TreatedShare)} of {words.Patients}.";
        if (rule.Tree is { Term: not "" } tree)
            return $"{TreeInstruction(tree)} {share}";
        if (IsBlend)
        {
            if (OnlyArm is { } only)
                return $"Give {only} to everyone like {words.Patients}.";
            return $"Give each patient the arm that is predicted to be better for them. {share}";
        }

        var isConstant = !rule.HasSigma && rule.Coefficients.Values.All(slope => slope == 0);
        if (isConstant)
            return $"Give {OnlyArm} to everyone.";

        var condition = rule.HasSigma ? KernelCondition() : LinearCondition(rule.Intercept, rule.Coefficients);
        if (OnlyArm is { } arm)
            return $"Give {arm} to everyone like {words.Patients}. (In full: {words.Treated} if {condition}.)";
        return $"Give {words.Treated} if {condition}, and otherwise {words.Control}. {share}";
    }

    /// <summary>The simple rule for this decision alone.</summary>
    internal string? OwnSimplified()
    {
        if (rule.SimpleRule is not { } simple || OnlyArm is not null)
            return null;

        var instruction = simple.Tree switch
        {
            null => $"Give {words.Treated} if {LinearCondition(simple.Intercept, simple.Coefficients)}, "
                + $"and otherwise {words.Control}.",
            { Term: "" } leaf => $"Give {words.ArmName(TreeLeaf.AllOf(leaf, words).Single().Arm)} to everyone.",
            var tree => TreeInstruction(tree),
        };
        var best = words.HasSeveralArms ? "best" : "better";
        return $"{instruction} That agrees with the full rule for {Wording.Percent(simple.Agreement)} of the patients. "
            + $"By the full rule's own predictions, it gives up {words.Time(simple.ValueGivenUp)} of the "
            + $"{words.Duration(simple.FullGain)} that tailoring gains over the {best} arm.";
    }

    /// <summary>The method's name, with the penalty λ and the kernel's σ where the rule has them.</summary>
    public string Method()
    {
        if (words.Analysis.Plan.Cohort.Covariates.Count == 0)
            return words.HasSeveralArms ? "the best arm for everyone" : "the better arm for everyone";
        var name = rule.Settings.Method.ToString().ToLowerInvariant();
        if (IsBlend && words.HasSeveralArms)
            return $"{name}, with a blend of models for each arm";
        if (rule.Blend.Count > 0)
        {
            var parts = rule.Blend.OrderByDescending(part => part.Share).Select(Part);
            return $"{name}, a blend of {string.Join(", ", parts)}";
        }

        if (rule.Settings.Method == V1.Method.Augmented)
            name += $" ({rule.Settings.Form.ToString().ToLowerInvariant()})";

        // Each of several arms has a lasso penalty of its own.
        if (rule.Tree is not null || (words.HasSeveralArms && rule.Settings.Form == V1.RuleForm.Lasso))
            return name;

        var sigma = rule.HasSigma ? $", σ = {Wording.Number(rule.Sigma)}" : "";
        return $"{name}, λ = {Wording.Number(rule.Lambda)}{sigma}{Tuning()}";
    }

    private static string Part(V1.BlendShare part)
    {
        var model = part.Model switch
        {
            V1.EffectModel.Constant => "one gain for everyone",
            V1.EffectModel.SparseTerms => "sparse terms",
            V1.EffectModel.SmallTrees => "small trees",
            V1.EffectModel.BoostedTrees => "boosted trees",
            V1.EffectModel.Transitions => "the transition model",
            _ => throw new UnreachableException($"Unknown model {part.Model}."),
        };
        return $"{model} ({Wording.Percent(part.Share)})";
    }

    /// <summary>
    /// The sentences about each decision in turn, each saying when it is taken. Null if there are none.
    /// </summary>
    private string? AtEachDecision(Func<RuleWording, string?> describe)
    {
        if (rule.SecondRules.Count == 0)
            return describe(this);

        (string When, string? Text)[] decisions =
        [
            ("At first", describe(this)),
            .. rule.SecondRules.Select(second => (words.When(second), describe(words.At(second).Rule(second.Rule)))),
        ];
        string[] sentences =
        [
            .. decisions.Where(each => each.Text is not null).Select(each => $"{each.When}: {each.Text}"),
        ];
        return sentences is [] ? null : string.Join(' ', sentences);
    }

    private string AmongSeveral()
    {
        if (OnlyArm is { } only)
            return $"Give {only} to everyone like {words.Patients}.";

        var given = words.Shares(rule.TreatedShare, rule.ArmRules.ToDictionary(arm => arm.Arm, arm => arm.Share));
        var shares = $"That gives {given} of {words.Patients}.";
        if (rule.Tree is not null)
            return $"{TreeInstruction(rule.Tree)} {shares}";
        if (IsBlend)
            return $"Give each patient the arm that is predicted to be best for them. {shares}";

        var scores = rule.ArmRules.Select(arm =>
            $"{Score(arm.Intercept, arm.Coefficients)} for {words.ArmName(arm.Arm)}"
        );
        return $"Give the arm with the highest score: {string.Join("; ", scores)}. {shares}";
    }

    /// <summary>The conditions for each arm but the last that the tree gives, which is for everyone else.</summary>
    private string TreeInstruction(V1.TreeNode tree)
    {
        var leaves = TreeLeaf.AllOf(tree, words).ToLookup(leaf => leaf.Arm, leaf => leaf.Condition);
        string[] arms = words.HasSeveralArms ? [.. words.Labels.Where(leaves.Contains)] : words.Labels;
        var cases = arms[..^1].Select(arm => $"{words.ArmName(arm)} if {string.Join(", or if ", leaves[arm])}");
        return $"Give {string.Join("; ", cases)}; otherwise {words.ArmName(arms[^1])}.";
    }

    private string Tuning()
    {
        if (rule.Tuning.Count == 0)
            return "";
        return rule.Folds == words.Analysis.Patients ? ", tuned by leave-one-out" : $", tuned on {rule.Folds} folds";
    }

    private string KernelCondition()
    {
        var covariates = string.Join(", ", words.Analysis.Plan.Cohort.Covariates);
        return $"the Gaussian-kernel score of {covariates} is at least 0 (see sojourn recommend)";
    }

    private static string LinearCondition(double intercept, IDictionary<string, double> coefficients) =>
        $"{Score(intercept, coefficients)} ≥ 0";

    /// <summary>Such as 1.2 - 0.03·age + 0.4·[sex=male], where brackets mark the indicator of a level.</summary>
    private static string Score(double intercept, IDictionary<string, double> coefficients)
    {
        var score = Wording.Number(intercept);
        foreach (var (term, coefficient) in coefficients)
        {
            if (coefficient == 0)
                continue;
            var sign = coefficient < 0 ? '-' : '+';
            var factor = term.Contains('=') ? $"[{term}]" : term;
            score += $" {sign} {Wording.Number(Math.Abs(coefficient))}·{factor}";
        }

        return score;
    }
}
