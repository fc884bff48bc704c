using Microsoft.Extensions.Caching.Memory;
using Sojourn.Estimation;

namespace Sojourn.Gateway.Web;

/// <summary>
/// Keeps uploads in memory for an hour after their last use. Nothing is stored until an analysis is run.
/// </summary>
public sealed class Uploads : IDisposable
{
    private const long MostBytesHeld = 5L * WebSite.LargestUpload;

    private readonly MemoryCache cache = new(new MemoryCacheOptions { SizeLimit = MostBytesHeld });

    /// <summary>Returns the token by which the files can be found again.</summary>
    public string Add(UploadedFiles files)
    {
        var token = Guid.NewGuid().ToString("N");

        cache.Set(
            token,
            files,
            new MemoryCacheEntryOptions { Size = files.Size, SlidingExpiration = TimeSpan.FromHours(1) }
        );

        // A full cache drops a new entry without saying so.
        if (Find(token) is null)
            throw new InputException("The server holds too many uploads just now. Try again in a moment.");
        return token;
    }

    public UploadedFiles? Find(string token) => cache.Get<UploadedFiles>(token);

    public void Dispose() => cache.Dispose();
}
