using Grpc.Core;
using Microsoft.AspNetCore.Html;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Filters;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Plans;
using Sojourn.Reports;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway.Web;

/// <summary>What all pages share: the services, and showing a refusal as a message.</summary>
public abstract class SitePage : PageModel
{
    /// <summary>Why what was just asked for could not be done.</summary>
    public string? Problem { get; protected set; }

    protected Peers Peers => HttpContext.RequestServices.GetRequiredKeyedService<Peers>(nameof(SitePage)).As(Actor);

    protected CancellationToken Cancellation => HttpContext.RequestAborted;

    /// <summary>
    /// Where nobody signs in, the record names the account that runs the server. Otherwise the services put in the
    /// token's subject.
    /// </summary>
    protected static string Actor => $"{Environment.UserName} (web page)";

    public static IHtmlContent Show(Markup markup) => new HtmlString(markup.ToString());

    /// <summary>A page whose subject cannot be loaded at all shows only the cause.</summary>
    public override void OnPageHandlerExecuted(PageHandlerExecutedContext context)
    {
        if (context.Exception is null || Cause(context.Exception) is not { } cause)
            return;
        var status = context.Exception is RpcException call
            ? HttpErrors.HttpStatusOf(call.StatusCode)
            : StatusCodes.Status400BadRequest;
        var page = Partial("_Failure", cause);
        page.StatusCode = status;
        context.Result = page;
        context.ExceptionHandled = true;
    }

    /// <summary>
    /// Does what a form asked for. If it is refused, the page is shown again with the cause, and with what was typed.
    /// </summary>
    protected async Task<IActionResult> AttemptAsync(Func<Task<IActionResult>> action)
    {
        try
        {
            return await action();
        }
        catch (Exception failure) when (Cause(failure) is { } cause)
        {
            Problem = cause;
            return Page();
        }
    }

    protected async Task<IActionResult> StartAsync(string trial, string snapshotId, V1.Plan plan)
    {
        var request = new V1.StartAnalysisRequest
        {
            SnapshotId = snapshotId,
            Plan = plan,
            Actor = Actor,
            RequestId = Guid.NewGuid().ToString(),
        };
        var started = await Peers.CallAsync(
            options => Peers.Gateway.StartAnalysisAsync(request, options),
            Cancellation
        );
        return RedirectToPage("/Operation", new { id = started.Operation.OperationId, trial });
    }

    private static string? Cause(Exception failure) =>
        failure switch
        {
            InputException => SettingNames.ForWebForm(failure.Message),
            RpcException call => SettingNames.ForWebForm(call.Status.Detail),
            _ => null,
        };
}
