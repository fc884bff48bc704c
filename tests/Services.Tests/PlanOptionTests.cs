using System.Collections;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Sojourn.Analyses;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Plans;
using Sojourn.Stages;

namespace Sojourn.Services.Tests;

/// <summary>These walk the plan's descriptor, so that a field added to the contract cannot be forgotten.</summary>
public class PlanOptionTests
{
    /// <summary>Fields that add to an analysis or change its wording, but leave each rule as it is.</summary>
    private static readonly string[] NotInRuleIds =
    [
        "validation",
        "sweep_points",
        "time_unit",
        "repeated_looks",
        "given_rule",
        "primary",
        "looks",
        "planned_patients",
        "look",
        "spent",
    ];

    private static readonly Trial Trial = TrialWithTwoOfEverything();

    public static TheoryData<string> Fields => [.. InputFields];

    /// <summary>A look's level is only an output, which follows from the other fields and the data.</summary>
    private static IEnumerable<string> InputFields => FieldsOf(V1.Plan.Descriptor, "").Except(["level"]);

    [Theory]
    [MemberData(nameof(Fields))]
    public void Every_field_of_a_plan_is_in_an_id(string field)
    {
        var comparisons = 0;
        foreach (var plan in PlansToVary(field))
        {
            var variants = Variants(plan, field).Select(CheckOrNull).OfType<CheckedPlan>().ToArray();
            Assert.Distinct(variants.Select(variant => variant.AnalysisId));
            if (!NotInRuleIds.Contains(field))
                Assert.Distinct(variants.Select(variant => variant.InferenceRequest.RuleIds[^1]));
            comparisons += variants.Length > 1 ? 1 : 0;
        }

        Assert.True(comparisons > 0, $"No plan here allows two values of {field}. Add one to {nameof(PlansToVary)}.");
    }

    [Fact]
    public void Every_field_of_a_plan_is_an_option()
    {
        // The unit comes from reading the file, and only a standing analysis makes repeated looks.
        string[] setOtherwise = ["time_unit", "repeated_looks"];
        var fields = InputFields.Select(path => path.Split('.')[^1]);

        Assert.Equal(fields.Except(setOtherwise).Order(), PlanOptions.All.Select(option => option.Field.Name).Order());
        Assert.Distinct(PlanOptions.All.Select(option => option.Name));
        Assert.All(PlanOptions.All, option => Assert.Empty(option.ChoiceLabels.Keys.Except(option.Form.Choices)));
    }

    [Theory]
    [MemberData(nameof(Fields))]
    public void What_an_option_prints_gives_the_same_analysis(string field)
    {
        foreach (var plan in PlansToVary(field).SelectMany(plan => Variants(plan, field)))
        {
            var typed = new V1.Plan { TimeUnit = plan.TimeUnit, RepeatedLooks = plan.RepeatedLooks };
            foreach (var option in PlanOptions.All)
            {
                foreach (var text in option.Texts(plan))
                    SetUnlessRefused(option, typed, text);
            }

            if (CheckOrNull(plan) is { } original)
                Assert.Equal(original.AnalysisId, CheckOrNull(typed)?.AnalysisId);
        }
    }

    [Fact]
    public void Each_interface_calls_a_setting_by_its_own_name()
    {
        const string message = "Use `missing: CompleteCases`, `tau` or `kernel: Gaussian`, and not `sojourn list`.";
        var fromApi = SettingNames.ForApi(message);

        Assert.Equal(
            "Use `missing: MISSING_VALUES_COMPLETE_CASES`, `tau` or `kernel: KERNEL_GAUSSIAN`, and not `sojourn list`.",
            fromApi
        );
        foreach (var received in new[] { message, fromApi })
        {
            Assert.Equal(
                "Use --missing complete-cases, --tau or --kernel gaussian, and not `sojourn list`.",
                SettingNames.ForCommandLine(received)
            );
            Assert.Equal(
                "Use “Missing values: leave those patients out”, “Horizon τ” or --kernel gaussian, and not "
                    + "`sojourn list`.",
                SettingNames.ForWebForm(received)
            );
        }
    }

    [Fact]
    public void A_stored_rule_of_an_unknown_shape_is_refused()
    {
        var choice = CensoringChoice.Of(
            Trial,
            new V1.EstimateCensoringRequest { Cohort = PlansToVary("cohort").First().Cohort }
        );
        var censoring = CensoringMessages.Read(Trial, CensoringStage.Run("snapshot", choice, CancellationToken.None));
        var stored = FittingStage.Run(censoring, Trial.Weights(1, 0), new() { Lambda = 1 }, new());
        var patient = new V1.NewPatient { Baseline = { ["x"] = "0.5" } };
        Assert.Single(new AdvisingStage([stored], verdicts: []).Advise(patient));

        stored.Summary.Settings.Form = (V1.RuleForm)99;
        Assert.Contains(
            "this version of Sojourn",
            Assert.Throws<InputException>(() => new AdvisingStage([stored], verdicts: [])).Message
        );
        stored.Summary.Settings.Form = V1.RuleForm.Tree;
        Assert.Contains(
            "a shape",
            Assert.Throws<InputException>(() => new AdvisingStage([stored], verdicts: [])).Message
        );
    }

    private static IEnumerable<string> FieldsOf(MessageDescriptor message, string prefix) =>
        message
            .Fields.InDeclarationOrder()
            .SelectMany(field =>
                field is { FieldType: FieldType.Message, IsRepeated: false }
                    ? FieldsOf(field.MessageType, $"{prefix}{field.Name}.")
                    : [prefix + field.Name]
            );

    /// <summary>Some fields go only with certain others, so each is varied in all of these.</summary>
    private static IEnumerable<V1.Plan> PlansToVary(string field)
    {
        Action<V1.Plan>[] changes =
        [
            _ => { },
            plan => plan.Rule.Kernel = V1.Kernel.Gaussian,
            plan => plan.Rule = new() { Method = V1.Method.Augmented, Form = V1.RuleForm.Tree },
            plan => plan.Cohort.PropensityColumn = "p1",
            plan => plan.Rule.Method = V1.Method.Auto,
        ];
        var firstOfFourLooks = new V1.Plan { Looks = 4, Look = 1 };
        Action<V1.Plan>[] designs = field switch
        {
            "cohort.arms" => [plan => plan.MergeFrom(Design(new() { Arms = { "a", "b", "c" } }))],
            "cohort.decision_covariates" => [plan => plan.MergeFrom(Design(new() { Decisions = { "alive=second1" } }))],
            "looks" or "planned_patients" or "look" or "spent" => [plan => plan.MergeFrom(firstOfFourLooks)],
            _ => [],
        };
        static V1.Plan Design(V1.CohortSettings cohort) =>
            new()
            {
                Cohort = cohort,
                Rule = new() { Method = V1.Method.Auto },
            };

        foreach (var change in changes.Concat(designs))
        {
            var plan = RunningServices.Plan(8, ["x"], [1, 0], [0.5, 0]);
            plan.Cohort.ArmColumn = "arm1";
            plan.Cohort.Treated = "a";
            plan.Cohort.Control = "b";
            change(plan);
            yield return plan;
        }
    }

    /// <summary>The plan with each value of the field's type that there is to try. Many will be refused.</summary>
    private static IEnumerable<V1.Plan> Variants(V1.Plan plan, string path)
    {
        IMessage OwnerIn(V1.Plan root)
        {
            IMessage owner = root;
            foreach (var name in path.Split('.')[..^1])
                owner = (IMessage)owner.Descriptor.Fields[name].Accessor.GetValue(owner);
            return owner;
        }

        var field = OwnerIn(plan).Descriptor.Fields[path.Split('.')[^1]];
        foreach (var value in ValuesToTry(field))
        {
            var variant = plan.Clone();
            if (field.IsRepeated)
                ((IList)field.Accessor.GetValue(OwnerIn(variant))).Add(value);
            else
                field.Accessor.SetValue(OwnerIn(variant), value);
            yield return variant;
        }
    }

    private static object[] ValuesToTry(FieldDescriptor field) =>
        field.FieldType switch
        {
            FieldType.Enum => [.. Enum.GetValues(field.EnumType.ClrType).Cast<object>().Skip(1)],
            FieldType.Bool => [false, true],
            FieldType.Int32 => [1, 2, 3],
            FieldType.Double when field.Name is "spent" => [0.01, 0.02],
            FieldType.Double => [2.5, 5.0],
            FieldType.String when field.Name is "arms" => ["d", "e"],
            FieldType.String when field.Name is "decisions" => ["alive=second1", "alive=second2"],
            FieldType.String when field.Name is "decision_covariates" => ["later1", "later2"],
            FieldType.String => ["arm1", "arm2", "p1", "p2", "a", "b", "c", "days", "weeks", "x > 0.5", "x < 0.5"],
            _ => [new V1.Preference { Weights = { 0.2, 0 } }, new V1.Preference { Weights = { 0.3, 0 } }],
        };

    private static CheckedPlan? CheckOrNull(V1.Plan plan)
    {
        try
        {
            return new("snapshot", Trial, plan);
        }
        catch (InputException)
        {
            return null;
        }
    }

    private static void SetUnlessRefused(PlanOption option, V1.Plan plan, string text)
    {
        try
        {
            option.Set(plan, text);
        }
        catch (InputException)
        {
            // The option is then missing from the plan, which the comparison shows if the value was valid.
        }
    }

    private static Trial TrialWithTwoOfEverything()
    {
        var random = new Random(1);
        var builder = new TrialBuilder([new("alive", false), new("dead", true)], ["arm1", "arm2", "p1", "p2", "x"])
        {
            LaterColumns = ["second1", "second2", "later1", "later2"],
        };
        string Arm() => $"{"abcde"[random.Next(5)]}";
        string Probability() => $"{0.3 + 0.4 * random.NextDouble()}";
        for (var i = 0; i < 400; i++)
        {
            var end = 12 * random.NextDouble();
            StateEntry[] entries = i % 2 == 0 ? [new(0, 0)] : [new(0, 0), new(end, 1)];
            builder.Add($"p{i}", entries, end, [Arm(), Arm(), Probability(), Probability(), $"{random.NextDouble()}"]);
            builder.AddLater(0, $"{random.Next(2)}", $"{random.Next(2)}", Probability(), Probability());
        }

        return builder.Build();
    }
}
