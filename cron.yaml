# On the hour, so that an embargo ends at midnight. An instance is billed until 15 minutes after
# its last request, so a more frequent schedule would keep an idle site from scaling to zero.
cron:
  - description: Start scheduled jobs, and any whose task was lost
    url: /_jobs/cron
    schedule: every 1 hours synchronized
    retry_parameters:
      job_retry_limit: 3
      min_backoff_seconds: 30
