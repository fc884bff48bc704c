using System.Diagnostics;

namespace Sojourn.Reports;

/// <summary>A fitted rule in words: whom it gives which arm, and how it was fitted.</summary>
public sealed class RuleWording(Wording words, V1.Rule rule)
{
    /// <summary>The arm that the rule gives to all of the trial's patients; null if it tailors.</summary>
    public string? ArmForEveryone =>
        rule.TreatedShare switch
        {
            1 => words.Treated,
            0 => words.Control,
            _ => null,
        };

    /// <summary>The rule as an instruction, in one or two sentences.</summary>
    public string Instruction()
    {
        var share = $"That gives {words.Treated} to {Wording.Percent(rule.TreatedShare)} of the trial's patients.";
        if (rule.Tree is { Term: not "" } tree)
            return $"{TreeInstruction(tree)} {share}";
        if (rule.Blend.Count > 0)
        {
            if (ArmForEveryone is { } only)
                return $"Give {only} to everyone like the trial's patients.";
            return $"Give each patient the arm that is predicted to be better for them. {share}";
        }

        var isConstant = !rule.HasSigma && rule.Coefficients.Values.All(slope => slope == 0);
        if (isConstant)
            return $"Give {ArmForEveryone} to everyone.";

        var condition = rule.HasSigma ? KernelCondition() : LinearCondition(rule.Intercept, rule.Coefficients);
        if (ArmForEveryone is { } arm)
            return $"Give {arm} to everyone like the trial's patients. (In full: {words.Treated} if {condition}.)";
        return $"Give {words.Treated} if {condition}, and otherwise {words.Control}. {share}";
    }

    /// <summary>
    /// The simple rule that imitates a blend, and what it gives up; null if there is none to tell of.
    /// </summary>
    public string? Simplified()
    {
        if (rule.SimpleRule is not { } simple || ArmForEveryone is not null)
            return null;

        var instruction = simple.Tree switch
        {
            null => $"Give {words.Treated} if {LinearCondition(simple.Intercept, simple.Coefficients)}, "
                + $"and otherwise {words.Control}.",
            { Term: "" } => $"Give {(simple.TreatedShare > 0 ? words.Treated : words.Control)} to everyone.",
            var tree => TreeInstruction(tree),
        };
        return $"{instruction} That agrees with the full rule for {Wording.Percent(simple.Agreement)} of the patients. "
            + $"By the full rule's own predictions, it gives up {words.Time(simple.ValueGivenUp)} of the "
            + $"{words.Time(simple.FullGain)}{words.Unit} that tailoring gains over the better arm.";
    }

    /// <summary>The method's name, with the penalty λ and the kernel's σ where the rule has them.</summary>
    public string Method()
    {
        if (words.ComparesArmsOnly)
            return "the better arm for everyone";
        var name = rule.Settings.Method.ToString().ToLowerInvariant();
        if (rule.Blend.Count > 0)
        {
            var parts = rule.Blend.OrderByDescending(part => part.Share).Select(Part);
            return $"{name}, a blend of {string.Join(", ", parts)}";
        }

        if (rule.Settings.Method == V1.Method.Augmented)
            name += $" ({rule.Settings.Form.ToString().ToLowerInvariant()})";
        if (rule.Tree is not null)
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

    private string TreeInstruction(V1.TreeNode tree)
    {
        var conditions = TreeLeaf.AllOf(tree).Where(leaf => leaf.Treats).Select(leaf => leaf.Condition);
        return $"Give {words.Treated} if {string.Join(", or if ", conditions)}; otherwise {words.Control}.";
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

    /// <summary>Such as 1.2 - 0.03·age + 0.4·[sex=male] ≥ 0, where brackets mark the indicator of a level.</summary>
    private static string LinearCondition(double intercept, IDictionary<string, double> coefficients)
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

        return $"{score} ≥ 0";
    }
}
